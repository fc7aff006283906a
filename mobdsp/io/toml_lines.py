"""Where a TOML text says something. `tomllib` keeps no places, so it is given ever more lines."""

import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

_MOST_CHARACTERS = 50_000
_LONGEST_STATEMENT = 40
"""In lines."""


def line_of(text: str, keys: Sequence[str | int]) -> int | None:
    """The line, from 1, of the statement that gives as many of these nested keys as the text has.

    None if it has not even the first. A number stands for an entry of a list.
    """
    if len(text) > _MOST_CHARACTERS:
        return None
    lines = text.split("\n")
    depth = _depth(tomllib.loads(text), keys)

    def has_come(line: int) -> bool:
        for end in range(line, line + _LONGEST_STATEMENT):
            with suppress(tomllib.TOMLDecodeError):
                return _depth(tomllib.loads("\n".join(lines[:end])), keys) == depth
        return True

    return bisect_left(range(len(lines) + 1), True, key=has_come) if depth else None


def _depth(value: Any, keys: Sequence[str | int]) -> int:
    for depth, key in enumerate(keys):
        known = range(len(value)) if isinstance(value, list) else value
        if not isinstance(value, dict | list) or key not in known:
            return depth
        value = value[int(key)] if isinstance(value, list) else value[key]
    return len(keys)
