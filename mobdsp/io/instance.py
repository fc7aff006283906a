"""Instance files."""

import json
from typing import Any

from mobdsp.io.files import AnyPath, write_atomically
from mobdsp.model.instance import Instance


def write_instance(instance: Instance, path: AnyPath) -> None:
    """Write the benchmark's JSON, with a line for each leg and each position."""
    sections = [f" {_json(key)}: {_section(value)}" for key, value in instance.to_dict().items()]
    write_atomically(path, "{\n" + ",\n".join(sections) + "\n}\n")


def _section(value: Any) -> str:
    if value and isinstance(value, list):
        return "[\n  " + ",\n  ".join(map(_json, value)) + "\n ]"
    if value and isinstance(value, dict):
        lines = (f"{_json(str(key))}: {_json(item)}" for key, item in value.items())
        return "{\n  " + ",\n  ".join(lines) + "\n }"
    return _json(value)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
