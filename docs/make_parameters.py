"""Rewrite parameters.md from the declarations: `python docs/make_parameters.py`."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mobdsp.runtime.params import Declaration, Settings
from mobdsp.tuning.trial import PARAMS, finds_front

PAGE = Path(__file__).with_name("parameters.md")
INTRODUCTION = """\
# Parameters

<!-- Written by docs/make_parameters.py from the declarations in the source. -->

`--params` takes a preset's name or a TOML file, and `params=` also takes a dictionary. A parameter
that is left out keeps its default, or the value of the `preset` that the file names. For `psa`:

```toml
preset = "irace"
population = 50
```

*Tuned over* is the range that [`mobdsp tune`](tuning.md) searches.
"""


def shown(value: Any) -> str:
    if isinstance(value, bool | str):
        return f"`{str(value).lower()}`" if isinstance(value, bool) else f'`"{value}"`'
    return f"{value:,}" if isinstance(value, int) else f"{value:g}"


def allowed(one: Declaration) -> str:
    if isinstance(one.default, bool | str):
        return ", ".join(map(shown, one.choices or (True, False)))
    limits = f"{shown(one.low)} " + (f"to {shown(one.high)}" if one.high < math.inf else "or more")
    return limits + ", whole" * isinstance(one.default, int)


def tuned(one: Declaration) -> str:
    if isinstance(one.tune, bool):
        return "all" * one.tune
    return " to ".join(map(shown, one.tune)) + ", log scale" * one.log


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |\n" for row in lines)


def sections(algorithm: str, kind: type[Settings]) -> Iterator[str]:
    yield f"## `{'pareto' if finds_front(algorithm) else 'solve'} --algorithm {algorithm}`\n"
    if not (declared := kind.declarations()):
        yield "It has no parameters.\n"
        return
    yield table(
        ["Parameter", "Default", "Allowed", "Tuned over", "Meaning"],
        ([f"`{n}`", shown(d.default), allowed(d), tuned(d), d.doc] for n, d in declared.items()),
    )
    if presets := {name: kind.from_dict({"preset": name}).to_dict() for name in kind.presets}:
        names = [n for n, d in declared.items() if any(p[n] != d.default for p in presets.values())]
        yield "Presets, with the parameters in which any differs from the defaults:\n"
        yield table(
            ["Parameter", *(f"`{name}`" for name in presets)],
            ([f"`{n}`", *(shown(values[n]) for values in presets.values())] for n in names),
        )


def page() -> str:
    return "\n".join([INTRODUCTION, *(part for one in PARAMS.items() for part in sections(*one))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
