"""The two ways in which a job fails, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file or argument is wrong. The message names the place and the cause."""


class InfeasibleError(RuntimeError):
    """No schedule meets the rules and limits, or none was found in the time given."""


def clock_time(minute: int) -> str:
    """A minute of the service day as `08:22`; the day may start before 00:00 and pass 24:00."""
    hours, minutes = divmod(abs(int(minute)), 60)
    return f"{'-' if minute < 0 else ''}{hours:02d}:{minutes:02d}"


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest right one."""
    known = list(known)
    near = get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(f"unknown {kind} {name!r}.{hint} Choose from: {', '.join(known)}.")
