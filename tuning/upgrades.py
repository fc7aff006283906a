"""Recognising a study's stored work after an upgrade.

Work is stored under a hash of its specification. A later release adds keys to that, so the same
work gets another hash. Its earlier one is found by cutting the specification down to the keys that
stored runs have, which is allowed only where the study leaves each added key to its default.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from mobdsp.io.files import log
from mobdsp.runtime.errors import InputError
from mobdsp.tuning.runs import Record, read_run
from mobdsp.tuning.storage import digest

Spec = Mapping[str, Any]
_SETTINGS = ("params", "rules")


class StoredRuns:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @cached_property
    def _runs(self) -> dict[str, Record]:
        runs = {}
        for path in sorted(self._folder.glob("*.json")):
            with suppress(InputError):  # A run that the study needs is read again, and reported.
                if isinstance((run := read_run(path)).get("spec"), dict):
                    runs[path.stem] = {"labels": run["labels"], "spec": run["spec"]}
        return runs

    @cached_property
    def _shapes(self) -> list[Spec]:
        shapes = (_shape(run["spec"]) for run in self._runs.values())
        return list({digest(shape): shape for shape in shapes}.values())

    def earlier_forms(self, spec: Spec, defaults: Spec) -> Iterator[Spec]:
        """The specification as each release that stored runs here would have written it."""
        for shape in self._shapes:
            with suppress(_Differs):
                yield _cut(spec, shape, defaults)

    def report_changes(self, repeated: list[Record], used: Collection[str]) -> None:
        """Say which runs are done again only because a parameter or a rule has another value."""
        wanted = {_place(run["labels"]): run["spec"] for run in repeated}
        changes = Counter(
            change
            for name, run in self._runs.items()
            if name not in used and (spec := wanted.get(_place(run["labels"])))
            if (change := _change(run["spec"], spec))
        )
        for change, count in changes.items():
            log.warning(
                "%d stored run(s) had %s. They stay in %s, and are done again with the present "
                "value. To resume from them, set the earlier value in the study's file.",
                count,
                change,
                self._folder,
            )


class _Differs(Exception):
    """The study sets a key that the earlier release did not have."""


def _shape(value: Any) -> Any:
    return {key: _shape(item) for key, item in value.items()} if isinstance(value, dict) else None


def _cut(value: Any, shape: Any, default: Any) -> Any:
    if not isinstance(value, Mapping) or shape is None:
        return value
    default = default if isinstance(default, Mapping) else {}
    if any(item != default.get(key) for key, item in value.items() if key not in shape):
        raise _Differs
    return {k: _cut(item, shape[k], default.get(k)) for k, item in value.items() if k in shape}


def _place(labels: Mapping[str, Any]) -> str:
    return repr([labels.get(key) for key in ("instance", "configuration", "algorithm", "seed")])


def _change(old: Spec, new: Spec) -> str:
    """In words; empty if the instance, the limits or the objectives differ too."""
    if any(digest(old[key]) != digest(new.get(key)) for key in old.keys() - {*_SETTINGS, "frame"}):
        return ""
    return ", ".join(
        f"{name} = {value!r} (now {new[key][name]!r})"
        for key in _SETTINGS
        for name, value in old.get(key, {}).items()
        if name in new[key] and digest(value) != digest(new[key][name])
    )
