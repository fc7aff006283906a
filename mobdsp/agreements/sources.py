"""From a preset's name or the contents of a rules file to rules, in whichever form they come."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from mobdsp.agreements import duty_types, notation
from mobdsp.agreements.agreement import KEYS, Agreement
from mobdsp.agreements.clauses import LONGEST
from mobdsp.agreements.documents import PRESETS, merged, preset_document, preset_name
from mobdsp.agreements.rules import Rules, with_numbers
from mobdsp.agreements.thresholds import Thresholds
from mobdsp.runtime.errors import InputError, unknown

AnyRules = Rules | Agreement
_TABLES = ("breaks", "totals", "quotas", "means")


@cache
def _preset(name: str) -> AnyRules:
    return Rules() if name == "austria" else Agreement(preset_document(name))


def rules_from(source: AnyRules | Mapping[str, Any] | str, name: str = "unnamed") -> AnyRules:
    """`Rules` for the Austrian agreement with other numbers; else an `Agreement`.

    A file that gives itself no name gets `name`.
    """
    if isinstance(source, Rules | Agreement):
        return source
    if not isinstance(source, Mapping):
        if not (preset := preset_name(source)):
            raise unknown("preset", source, PRESETS)
        return _preset(preset)
    try:
        return _from_document(source, name)
    except notation.PlacedError as error:
        *above, key = error.keys
        in_a_type = len(above) == 2 and above[0] == "types" and key in duty_types.KEYS
        if not above or in_a_type or key not in (*KEYS, *Rules.declarations(), "extends"):
            raise
        where = "outside the types" if key in _TABLES else "above the file's first [heading]"
        raise notation.PlacedError(error.keys, f"{error.cause} Or move {key} {where}.") from None


def _from_document(source: Mapping[str, Any], name: str) -> AnyRules:
    declared = Rules.declarations()
    for key in (key for key in source if key not in (*declared, *KEYS, "extends")):
        raise unknown("rule", key, [*KEYS, "extends", *declared])
    numbers = {key: _number(key, value) for key, value in source.items() if key in declared}
    tables = {key: value for key, value in source.items() if key in KEYS}
    if "extends" in source:
        with notation.at("extends"):
            base = preset_document(source["extends"])
        if base["name"] == "austria":
            rules = Rules.from_dict(numbers)
            if not tables:
                return rules
            base, numbers = rules.agreement.to_dict(), {}
        name = f"{name} (extends {preset_name(source['extends'])})"
        return Agreement(merged(with_numbers(base, numbers) | {"name": name}, tables))
    if not tables:
        return Rules.from_dict(numbers)
    for key in (key for key in numbers if key not in Thresholds.declarations()):
        raise InputError(
            f'{key} changes a number of a preset. Begin the file with extends = "austria", or '
            "say it in a table, as `mobdsp rules austria` shows."
        )
    return Agreement({"name": name} | tables | numbers)


def _number(key: str, value: Any) -> Any:
    """Minutes may be written as a time."""
    if Rules.declarations()[key].high != LONGEST or ":" not in str(value):
        return value
    with notation.at(key):
        return notation.minutes(value)
