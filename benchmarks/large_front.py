"""Time what is done with a large front: its hypervolume, its file, and its report in Chromium.

    python benchmarks/large_front.py [FRONT.json]

Without a file, PSA makes a front of 20,000 schedules for a generated instance. The report should
open within 3 s. Needs Playwright, and Chromium on the PATH.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright

import mobdsp
from mobdsp.report import write_report

# Resolves once the frame after the current one is on the screen.
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def seconds(work: Callable[[], Any]) -> float:
    """The wall-clock time of one call."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def searched(tours: int, count: int, time_limit: float) -> mobdsp.Front:
    """At most `count` schedules, drawn evenly from a search that may keep more."""
    problem, params = mobdsp.Problem(mobdsp.generate(tours)), {"archive_size": count * 6 // 5}
    front = mobdsp.pareto(problem, algorithm="psa", time_limit=time_limit, params=params)
    return front.take(np.linspace(0, len(front) - 1, min(count, len(front))).astype(int))


def visit(page: Page, report: Path) -> dict[str, float]:
    """Open the report and use it. Each step ends when its result is on the screen."""

    def opened() -> None:
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")

    def brush() -> None:
        axis = page.locator("[data-axis]").first.bounding_box()
        assert axis
        page.mouse.move(axis["x"] + 10, axis["y"] + 30)
        page.mouse.down()
        page.mouse.move(axis["x"] + 10, axis["y"] + axis["height"])
        page.mouse.up()

    steps = {
        "open the report": opened,
        "then draw the remaining lines": lambda: page.wait_for_selector(
            "[aria-busy]", state="detached"
        ),
        "brush an axis": brush,
        "sort the table": lambda: page.locator("#schedules th button").last.dispatch_event("click"),
        "choose a schedule": lambda: page.locator("[data-schedule]").first.dispatch_event("click"),
    }
    return {
        name: seconds(step) + seconds(lambda: page.evaluate(PAINTED))
        for name, step in steps.items()
    }


def main() -> None:
    """Print each time in seconds; for the browser, the median of several visits."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("front", nargs="?", type=Path)
    parser.add_argument("--tours", type=int, default=100)
    parser.add_argument("--schedules", type=int, default=20_000)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--visits", type=int, default=3)
    given = parser.parse_args()
    chromium = shutil.which("chromium") or sys.exit("There is no chromium on the PATH.")
    if given.front:
        front = mobdsp.read_front(given.front)
    else:
        front = searched(given.tours, given.schedules, given.time_limit)
    print(f"{front}, up to {front.members.shape[1]} duties each")

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        saved, report = Path(folder, "front.json"), Path(folder, "report.html")
        times = {
            "hypervolume": seconds(front.filter().hypervolume),
            "write the front": seconds(lambda: front.save(saved)),
            "read the front": seconds(lambda: mobdsp.read_front(saved)),
            "write the report": seconds(lambda: write_report(front, report)),
        }
        print(
            ", ".join(f"{path.name} {path.stat().st_size / 1e6:.1f} MB" for path in (saved, report))
        )
        visits = []
        with playwright.chromium.launch(executable_path=chromium) as browser:
            for _ in range(given.visits):
                with browser.new_page(viewport={"width": 1440, "height": 1000}) as page:
                    visits.append(visit(page, report))
    times |= {name: statistics.median(one[name] for one in visits) for name in visits[0]}
    for name, value in times.items():
        print(f"{name:30} {value:6.2f} s")


if __name__ == "__main__":
    main()
