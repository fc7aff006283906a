"""Rules and algorithm parameters, from TOML files."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from mobdsp.agreements.documents import PRESETS, preset_name
from mobdsp.agreements.notation import PlacedError
from mobdsp.agreements.rules import Rules
from mobdsp.agreements.sources import AnyRules, rules_from
from mobdsp.io.files import MAX_TOML_BYTES, AnyPath, naming, parse_toml, read_text, read_toml
from mobdsp.io.toml_lines import line_of
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import Settings

S = TypeVar("S", bound=Settings)
_EXAMPLES = {
    "max_major_moves": "max_major_moves = 1",
    "max_parts": "max_parts = 3",
    "max_stretches": "max_stretches = 3",
    "line_rules": """[[line_rules]]
lines = ["T1", "T2"]
max_driving_block = 180
driving_breaks = [[1, 20], [2, 10]]""",
}


def read_rules(path: AnyPath | Mapping[str, Any] | AnyRules) -> AnyRules:
    """Read rules from TOML, or give a preset by its name, such as `eu`.

    A preset wins over a file of the same name, which can be given as `./name`. The result is
    `Rules` if the file only changes numbers of the Austrian agreement, and else an `Agreement`.
    """
    if not isinstance(path, str | os.PathLike):
        return rules_from(path)
    if preset_name(path):
        return rules_from(str(path))
    with naming(path):
        if not os.path.exists(path):
            raise InputError(f"there is no such file or preset. Presets: {', '.join(PRESETS)}.")
        text = read_text(path, limit=MAX_TOML_BYTES)
        document = parse_toml(text, path)
        try:
            return rules_from(document, os.path.basename(path))
        except InputError as error:
            line = line_of(text, _keys_at_fault(error, document))
            raise InputError(f"line {line}, {error}" if line else str(error)) from None


def _keys_at_fault(error: InputError, document: Mapping[str, Any]) -> list[str | int]:
    if isinstance(error, PlacedError):
        entries = (re.fullmatch(r"\(entry (\d+)\)", key) or key for key in error.keys)
        return [entry if isinstance(entry, str) else int(entry[1]) - 1 for entry in entries]
    first = str(error).partition(". ")[0]  # An error about a top-level key names it here.
    named = [word for word in re.findall(r"[\w-]+", first) if word in document]
    return [*named[:1]]


def rules_template() -> str:
    """The default rules as TOML, each with its meaning. Unset ones are examples in comments."""
    blocks = [
        "# Rules for mobdsp. Times are in minutes. A rule that is left out keeps its default."
    ]
    for name, declared in Rules.declarations().items():
        value = f"{name} = {json.dumps(declared.default)}"
        if name in _EXAMPLES:
            value = "\n".join(f"# {line}" for line in _EXAMPLES[name].splitlines())
        blocks.append(f"# {declared.doc}\n{value}")
    return "\n\n".join(blocks) + "\n"


def read_params(cls: type[S], source: AnyPath | Mapping[str, Any] | Settings | None) -> S:
    """Settings from a TOML file, a preset's name or named values; the defaults from `None`.

    A preset wins over a file of the same name, which can be given as `./name`.
    """
    if source is None:
        return cls()
    if isinstance(source, cls):
        return source
    if isinstance(source, Mapping):
        return cls.from_dict(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected {cls.__name__}, named values or a file, not {type(source).__name__}."
        )
    if isinstance(source, str) and source.lower() in cls.presets:
        return cls.from_dict({"preset": source})
    with naming(source):
        if cls.presets and not os.path.exists(source):
            raise InputError(f"there is no such file or preset. Presets: {', '.join(cls.presets)}.")
        return cls.from_dict(read_toml(source))
