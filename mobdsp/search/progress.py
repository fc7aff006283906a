"""Progress on stderr: a bar in a terminal or a notebook, and plain lines in a log."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from mobdsp.model.budget import Budget

Status = Callable[[], tuple[float, str]]
"""Gives the iterations done, and a few words on the result so far."""
_BAR_SECONDS, _LOG_SECONDS = 0.25, 5.0


@contextmanager
def showing_progress(wanted: bool, budget: Budget, status: Status) -> Iterator[None]:
    """Poll `status` from a thread of its own while the block runs."""
    if not wanted:
        yield
        return
    console, done = Console(stderr=True, highlight=False, markup=False), threading.Event()
    live = console.is_terminal or console.is_jupyter
    columns = BarColumn(30), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=console, auto_refresh=False, redirect_stdout=False)
    task = bar.add_task("", total=1)

    def show(last: bool) -> None:
        iterations, text = status()
        text = f"{budget.elapsed:5.1f} s  {text}"
        if live:
            share = 1 if last and not budget.interrupted else budget.progress(iterations)
            bar.update(task, completed=share, description=text, refresh=True)
        else:
            console.print(text, soft_wrap=True)

    def poll() -> None:
        while not done.wait(_BAR_SECONDS if live else _LOG_SECONDS):
            show(last=False)

    thread = threading.Thread(target=poll, daemon=True)
    if live:
        bar.start()
    thread.start()
    try:
        yield
        done.set()
        thread.join()
        show(last=True)
    finally:
        done.set()
        if live:
            bar.stop()
