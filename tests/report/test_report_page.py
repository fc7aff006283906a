import json
import re
import shutil
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import front_samples as samples
import numpy as np
import pytest

import mobdsp
from mobdsp.archives.certificate import Certificate, DirectionBound
from mobdsp.archives.shortlist import offers
from mobdsp.report import list_changes, write_report, write_schedule_report
from mobdsp.report.duty_facts import duty_facts
from mobdsp.report.timeline import timeline
from mobdsp.runtime.errors import clock_time

MARKUP = '</script><!--<b id="injected">$title & "Süd"</b>'


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("there is no Chromium on the PATH")
    with (
        api.sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as one,
    ):
        yield one


@pytest.fixture
def show(browser, tmp_path):
    """Write a report and open it offline. It must raise no error and ask for no other file."""
    path, complaints = tmp_path / "report.html", []

    def opened(write, *arguments):
        write(*arguments, path)
        page = pages.enter_context(
            browser.new_page(offline=True, viewport={"width": 1300, "height": 1300})
        )
        page.on("pageerror", complaints.append)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda asked: asked.url == path.as_uri() or complaints.append(asked.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    with ExitStack() as pages:
        yield opened
    assert complaints == []


def listed(page):
    rows = page.locator("#schedules [data-schedule]")
    return rows.evaluate_all("rows => rows.map(row => row.dataset.schedule - 1)")


def numbers(cells):
    return [float(text.replace(",", "").replace("\u2212", "-")) for text in cells.all_inner_texts()]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def downloaded(page, side, path):
    with page.expect_download() as download:
        page.click(f"#chosen .{side} .download")
    download.value.save_as(path)
    return path


def test_brush_select_and_download_give_a_valid_schedule(show, tmp_path):
    front = samples.front()
    page = show(write_report, front)
    assert listed(page) == list(range(len(front)))

    axis = page.locator("[data-axis=span]").bounding_box()
    x, bottom = axis["x"] + axis["width"] / 2, axis["y"] + axis["height"]
    drag(page, (x, bottom - axis["height"] / 2), (x, bottom + 5))
    limit, spans = float(page.get_by_label("max span").input_value()), front.values[:, 1]
    assert limit == pytest.approx((spans.min() + spans.max()) / 2, abs=np.ptp(spans) / 100)
    kept = np.flatnonzero(spans <= limit).tolist()
    assert listed(page) == kept
    assert page.inner_text("#matching") == f"{len(kept)} of {len(front)} schedules"

    chosen = next(k for k in kept if front[k] != front.best("paid"))
    page.click(f"[data-schedule='{chosen + 1}'] td")
    path = downloaded(page, "a", tmp_path / "got.csv")
    assert path.read_bytes() == samples.saved(front[chosen], tmp_path / "want.csv").read_bytes()
    assert front.problem.evaluate(mobdsp.read_schedule(path, front.problem.instance)).feasible


def test_a_straggler_leaves_the_others_most_of_an_axis(show):
    problem = samples.problem()
    alone = mobdsp.Schedule([leg] for leg in range(len(problem.instance)))
    front = mobdsp.Front(problem, [*samples.random_schedules(problem, 150), alone])
    page, others = show(write_report, front), np.sort(front.column("paid"))[:-1]
    axis = page.locator("[data-axis=paid]").bounding_box()
    x, bottom = axis["x"] + axis["width"] / 2, axis["y"] + axis["height"]
    drag(page, (x, bottom - axis["height"] / 2), (x, bottom + 5))
    limit = float(page.get_by_label("max paid").input_value())
    assert limit == pytest.approx(others[0] + np.ptp(others) * 0.5 / 0.9, abs=np.ptp(others) / 100)


def test_page_opens_on_the_short_list(show):
    front = samples.front()
    page, listed = show(write_report, front), offers(front)
    assert page.locator("#shortlist td:last-child").all_inner_texts() == list(listed.values())
    assert f"Schedule {next(iter(listed)) + 1}" in page.inner_text("#chosen .a")
    page.click("#shortlist tbody tr:nth-child(2) button")
    assert f"Schedule {list(listed)[1] + 1}" in page.inner_text("#chosen .a")


def test_table_sorts_and_follows_typed_limits_and_the_scatter_plot(show):
    front = samples.front()
    page, rides = show(write_report, front), front.values[:, 4]
    for sign in (1, -1):
        page.locator("#schedules").get_by_role("button", name="ride").click()
        assert listed(page) == np.argsort(sign * rides, kind="stable").tolist()

    page.get_by_label("max paid").fill("1")
    assert "No schedule meets" in page.inner_text("#schedules")
    assert "outside the limits" in page.inner_text("#chosen")
    page.click("#reset")
    assert len(listed(page)) == len(front)

    page.hover("[data-schedule='1']")
    ring = page.locator("#scatter .mark:not(.a)").bounding_box()
    x, y = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    page.mouse.click(x, y)
    assert "Schedule 1" in page.inner_text("#chosen .a")
    drag(page, (x - 3, y - 3), (x + 3, y + 3))
    assert listed(page) == [0]


def test_second_schedule_is_compared_with_the_first(show, tmp_path):
    front = samples.front()
    page, first = show(write_report, front), list(front).index(front.balanced())
    page.click(f"[data-schedule='{first + 1}'] td")
    second = max(set(range(len(front))) - {first}, key=lambda k: len({*front[k]} & {*front[first]}))
    page.click(f"[data-schedule='{second + 1}'] button")
    differences = numbers(page.locator("#chosen tbody tr:last-child td:not(:first-child, :empty)"))
    assert differences[:5] == (front.values[second] - front.values[first]).tolist()
    page.check("#differing input")
    own = {*front[second]} - {*front[first]}
    assert page.locator("#duties .b .duty").count() == len(own) < len(front[second])
    path = downloaded(page, "b", tmp_path / "b.csv")
    assert mobdsp.read_schedule(path, front.problem.instance) == front[second]


def test_chart_and_figures_of_each_duty_are_the_evaluators(show):
    front = samples.front()
    schedule = max(front, key=lambda one: front.problem.evaluate(one).value("splits"))
    page = show(write_schedule_report, front.problem, schedule)
    assert page.is_hidden("#explorer")
    shown = page.locator("tr.duty").evaluate_all(
        """rows => rows.map(row => [
            [...row.cells].map(cell => cell.textContent),
            [...row.querySelectorAll('.event')].map(({event: e}) => [e.kind, e.start, e.end])])"""
    )
    assert len(shown) == len(schedule)
    for (number, _, start, _, *figures), events in shown:
        duty = schedule.duties[int(number) - 1]
        assert events == [list(event[:3]) for event in timeline(front.problem, duty)]
        assert start == clock_time(events[0][1])
        values = map(front.problem.evaluate([duty]).value, front.objectives)
        assert figures[:5] == [str(value) for value in values]


def test_infeasible_schedule_is_shown_with_its_faults(show):
    first, second, _, *others = samples.schedules()[0]
    page = show(
        write_schedule_report, samples.problem(), mobdsp.Schedule([first + second, *others])
    )
    assert "duty 1 breaks overlap" in page.inner_text("#faults")
    assert "not feasible" in page.inner_text("#facts")
    assert page.locator("tr.broken").count() == 1


def test_certificate_is_shown(show):
    front = mobdsp.read_front(Path(__file__).parents[1] / "data" / "front-version-1.json")
    page = show(write_report, front)
    assert "proven in 2 of 2 directions" in page.inner_text("#certificate summary")
    page.click("#certificate summary")
    gaps = [direction.gap for direction in front.certificate.directions]
    assert numbers(page.locator("#certificate td:nth-child(3)")) == pytest.approx(gaps, abs=1e-4)


def test_what_is_open_lies_between_the_bounds_and_the_schedules(show):
    """Pay is shown in hours here, and the bounds are on minutes."""
    front = samples.front(objectives=["paid", "span"])
    least = front.values.min(axis=0)
    bounds = (
        DirectionBound({"paid": 1.0, "span": 0.0}, least[0], 0, True),
        DirectionBound({"paid": 0.0, "span": 1.0}, least[1], 0, True),
    )
    front.certificate = Certificate(bounds, 2, 1.0)
    page = show(partial(write_report, rate=30), front)
    covers = """([paid, span]) => {
      const mark = document.querySelector("#scatter circle.mark.a");
      const point = new DOMPoint(mark.cx.baseVal.value + paid, mark.cy.baseVal.value - span);
      return document.querySelector("#scatter .open").isPointInFill(point);
    }"""
    assert len(front) > 1
    assert page.is_visible("#open")
    steps = [3, -3], [3, 3], [-3, -3]
    assert [page.evaluate(covers, step) for step in steps] == [True, False, False]
    front.certificate = Certificate(bounds, 2, 1.0, open_zones=0)
    assert not show(write_report, front).is_visible("#open")


def test_names_stay_text(show):
    data = samples.timetable(route_name=MARKUP)
    for leg in data["legs"]:
        leg["tour"] = f"{MARKUP}{leg['tour']}"
    data["extra"]["0"]["name"] = MARKUP
    problem = mobdsp.Problem(mobdsp.Instance.from_dict(data, MARKUP))
    front = mobdsp.Front(problem, samples.schedules())
    front.run = {"algorithm": MARKUP}
    page = show(write_report, front)
    page.locator(".duty [data-kind=leg]").first.click()
    for selector in ("h1", "#facts", "#tip", ".itinerary"):
        assert MARKUP in page.inner_text(selector)
    assert page.title().startswith(MARKUP)
    assert page.locator("#injected").count() == 0


def test_command_takes_a_front_or_an_instance_and_a_schedule(cli, tmp_path):
    front = samples.front()
    files = [
        samples.saved(thing, tmp_path / name)
        for thing, name in (
            (front, "f.json"),
            (front.problem.instance, "i.json"),
            (front[0], "s.csv"),
        )
    ]
    assert cli("report", files[0]).out == "Rules: austria\nSaved shuttle-report.html\n"
    assert f'"count":{len(front)},' in Path("shuttle-report.html").read_text()
    path = json.loads(cli("report", *files[1:], "--json").out)["output"]
    assert '"count":1,' in Path(path).read_text()
    status, _, error = cli("report", files[1])
    assert (status, "an instance, not a front" in error) == (2, True)
    assert cli("report", files[0], "--max-duties", 3).status == 2
    assert cli("report", files[0], "-o", files[0]).status == 2


def front_from_today():
    """Today's schedule is one of the samples, with an illegal duty whose name is markup."""
    first, second, *others = samples.schedules()[0]
    duties = [first + second, *others]
    names = [f"={MARKUP}", *(f"run {k}" for k in range(len(others)))]
    today = mobdsp.Today(mobdsp.Schedule(duties, names), ["run 0"])
    problem = samples.problem(objectives=["paid", "span", "changed"], today=today)
    return mobdsp.pareto(problem, algorithm="psa", iterations=300, threads=1)


def test_schedules_are_set_against_today_in_hours_and_money(show):
    front = front_from_today()
    today = front.problem.evaluate(front.problem.today.duties)
    page = show(partial(write_report, rate=30), front)
    assert page.locator("#parallel .today, #scatter .today").count() == 2
    assert "must change" in page.inner_text("#today summary")
    hours, money = numbers(page.locator("#chosen .today td:not(:first-child, :empty)"))[:2]
    assert (hours, money) == pytest.approx(
        (today.value("paid") / 60, today.value("paid") / 2), abs=0.006
    )

    page.click("[data-schedule='1'] td")
    page.fill("#rate", "60")
    saved = page.locator("#chosen .difference td").nth(2).inner_text().split()[0]
    assert float(saved.replace("\u2212", "-").replace(",", "")) == front.values[0, 0] - today.value(
        "paid"
    )

    better = np.ones(len(front), bool)
    for name in ("paid", "span"):
        page.locator("#better").get_by_label(name).check()
        better &= front.column(name) < today.value(name)
        assert page.inner_text("#matching") == f"{better.sum()} of {len(front)} schedules"
    assert better.sum() < len(front)
    page.click("#reset")
    assert page.locator("#better :checked").count() == 0


def test_only_duties_that_change_are_shown_before_and_after(show, tmp_path):
    front = front_from_today()
    page, chosen = show(write_report, front), int(front.column("changed").argmin())
    page.get_by_label("max changed").fill(str(front.column("changed")[chosen]))
    page.click(f"[data-schedule='{chosen + 1}'] td")
    shown = page.locator("#changes [data-duty]").evaluate_all("a => a.map(b => b.dataset.duty)")
    assert shown == [change.duty for change in list_changes(front.problem, front[chosen])]
    assert 0 < len(shown) < len(front[chosen])
    assert page.locator("#injected").count() == 0

    with page.expect_download() as download:
        page.get_by_role("button", name="Roster").click()
    download.value.save_as(path := tmp_path / "roster.csv")
    again = mobdsp.read_today(path, front.problem.instance)
    assert (again.duties, again.names) == (front[chosen].duties, front[chosen].names)
    assert again.locked == {"run 0"}
    assert '"=' not in path.read_text().replace('""', "")


def test_each_duty_has_its_facts_and_a_card_on_a_page_of_its_own(show):
    problem = samples.problem(rules="north-america", quotas={})
    schedule = samples.random_schedules(problem, 1)[0]
    page, facts = show(write_schedule_report, problem, schedule), duty_facts(problem, schedule)
    rows = page.locator("tr.duty").evaluate_all(
        "a => a.map(r => [r.cells[0].innerText, r.lastChild.innerText])"
    )
    assert dict(rows) == {one["duty"]: one["type"] for one in facts}

    page.get_by_role("button", name="Duty cards").click()
    cards = page.locator("#cards article").all_inner_texts()
    for card, duty, one in zip(cards, schedule, facts, strict=True):
        assert card.count("Drive tour") == len(duty)
        assert f"Paid: {one['paid'] // 60:.0f} h" in card
        assert all(
            (name in card.split("Paid: ")[1]) == bool(part) for name, part in one["pay"].items()
        )
        assert all(clock_time(rest["start"]) in card.split("Breaks: ")[1] for rest in one["breaks"])
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == len(schedule)


def test_command_sets_any_front_against_a_today(cli, tmp_path):
    samples.front().save(tmp_path / "plain.json")
    front_from_today().save(tmp_path / "own.json")
    samples.schedules()[1].save(tmp_path / "today.csv")
    assert cli("report", "plain.json", "--today", "today.csv", "-o", "a.html").status == 0
    assert '"today":{"members"' in Path("a.html").read_text()
    assert "made for another today" in cli("report", "own.json", "--today", "today.csv").err
    assert cli("report", "own.json", "--rate", "-1").status == 2
