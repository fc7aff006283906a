"""Progress: a bar on stderr in a terminal, a bar in a notebook's cell, and plain lines in a log."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING

from mobdsp.runtime.budget import Budget

if TYPE_CHECKING:
    from rich.console import Console

Status = Callable[[], tuple[float, str]]
"""Gives the iterations done, and a few words on the result so far."""
_Draw = Callable[[float, str], None]
"""Shows the share that is done, and a line of text."""
_BAR_SECONDS, _LOG_SECONDS = 0.25, 5.0


@contextmanager
def showing_progress(wanted: bool, budget: Budget, status: Status) -> Iterator[None]:
    """Poll `status` from a thread of its own while the block runs."""
    if not wanted:
        yield
        return
    from rich.console import Console

    console, done = Console(stderr=True, highlight=False, markup=False), threading.Event()
    live = console.is_terminal or console.is_jupyter

    def show(last: bool) -> None:
        iterations, text = status()
        share = 1 if last and not budget.interrupted else budget.progress(iterations)
        draw(share, f"{budget.elapsed:5.1f} s  {text}")

    def poll() -> None:
        while not done.wait(_BAR_SECONDS if live else _LOG_SECONDS):
            show(last=False)

    with _drawing(console) as draw:
        thread = threading.Thread(target=poll, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
        show(last=True)


@contextmanager
def _drawing(console: "Console") -> Iterator[_Draw]:
    if console.is_jupyter:
        yield _notebook_bar()
    elif console.is_terminal:
        from rich.progress import BarColumn, Progress, TextColumn

        columns = BarColumn(30), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=console, auto_refresh=False, redirect_stdout=False) as bar:
            task = bar.add_task("", total=1)
            yield lambda at, text: bar.update(task, completed=at, description=text, refresh=True)
    else:
        yield lambda _, text: console.print(text, soft_wrap=True)


def _notebook_bar() -> _Draw:
    """One output that is replaced in place. Rich's live display would need ipywidgets."""

    def bundle(share: float, text: str) -> dict[str, str]:
        html = f'<progress value="{share:.3f}"></progress> <code>{escape(text)}</code>'
        return {"text/html": html, "text/plain": text}

    handle = import_module("IPython.display").display(bundle(0, ""), raw=True, display_id=True)
    return lambda share, text: handle.update(bundle(share, text), raw=True)
