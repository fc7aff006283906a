"""The command line. Each module without a leading underscore holds one `command`."""

import atexit
import gc
import io
import pkgutil
import sys
import time
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from mobdsp import __version__
from mobdsp.runtime.errors import InfeasibleError, InputError

started = time.monotonic()
"""Time limits count from here."""

__all__ = ["main"]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mobdsp {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Multi-objective bus driver scheduling."""


def _application() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            command = import_module(f"{__name__}.{module.name}").command
            app.command(module.name.replace("_", "-"))(command)
    return app


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run one command and exit: 0 done, 1 no schedule, 2 bad input, 130 interrupted."""
    global started
    if arguments is not None:  # Called from a program, which may have run for long.
        from mobdsp._native import clock

        started = clock()
    else:  # Numba's many objects make each search for cycles slow, the one at exit too.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may lie outside the locale.
    try:
        _application()(arguments, prog_name="mobdsp")
    except (InputError, InfeasibleError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    sys.exit(0)
