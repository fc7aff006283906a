"""Instance files."""

import json
import os
from pathlib import Path
from typing import Any

from mobdsp.io.files import AnyPath, decode, naming, parse_json, read_bytes, write_atomically
from mobdsp.io.leg_table import table_instance
from mobdsp.io.sheets import is_workbook, text_sheet, workbook_sheets
from mobdsp.model.errors import InputError
from mobdsp.model.instance import Instance


def read_instance(path: AnyPath) -> Instance:
    """Read the benchmark's JSON, or a table of legs as CSV or xlsx.

    A table's transfer times come from another sheet or from `NAME_dist.csv`, and its times to
    start and end work from another sheet or from `NAME_extra.csv`. The instance is named after
    the file.
    """
    with naming(path):
        if os.path.isfile(Path(path, "stop_times.txt")):
            raise InputError("this is a GTFS feed. `mobdsp import-gtfs` makes an instance of it.")
        if is_workbook(data := read_bytes(path)):
            return table_instance(workbook_sheets(data, path), Path(path))
        text = decode(data, path)
        if Path(path).suffix.lower() == ".json" or text[:1000].lstrip().startswith("{"):
            return Instance.from_dict(parse_json(text), Path(path).stem)
        return table_instance([text_sheet(text, path)], Path(path))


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
