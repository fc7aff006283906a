"""Rules files as plain tables: the presets, and how one table changes another."""

import datetime
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from mobdsp.agreements.notation import spelt_out
from mobdsp.runtime.errors import InputError, unknown

PRESETS = ("austria", "eu", "germany", "britain", "north-america", "or-tools")
_RIVALS = {"min": "over", "over": "min", "max": "under", "under": "max"}
_DEEPEST = 12


def preset_name(name: Any) -> str | None:
    """The preset that a name stands for, if any."""
    plain = str(name).strip().lower().replace("_", "-")
    return plain if isinstance(name, str) and plain in PRESETS else None


def preset_text(name: Any) -> str:
    """A preset's file."""
    if not (known := preset_name(name)):
        raise unknown("preset", name, PRESETS)
    return files("mobdsp.agreements").joinpath("presets", f"{known}.toml").read_text("utf-8")


def preset_document(name: Any) -> dict[str, Any]:
    return tomllib.loads(preset_text(name)) | {"name": preset_name(name)}


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key; any other value replaces the old one."""
    result = dict(base)
    for key, value in changes.items():
        if isinstance(value, Mapping) and value.keys() <= _RIVALS.keys() and key in result:
            result[key] = spelt_out(result[key])
        if isinstance(value, Mapping) and isinstance(result.get(key), Mapping):
            value = merged(result[key], value)
        if _RIVALS.get(key) not in changes and result.keys() <= _RIVALS.keys():
            result.pop(_RIVALS.get(key, ""), None)
        result[key] = value
    return result


def plain(value: Any, depth: int = 0) -> Any:
    """A copy that JSON can hold."""
    if depth > _DEEPEST:
        raise InputError("the rules are nested too deeply.")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, datetime.time | datetime.date):
        return value.isoformat()
    return value.item() if hasattr(value, "item") else value
