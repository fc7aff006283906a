"""An instance from any file that holds one: the benchmark's JSON, or a planner's table."""

import os
from collections.abc import Mapping
from pathlib import Path

from mobdsp.io.files import AnyPath, decode, naming, parse_json, read_bytes
from mobdsp.io.tables import is_workbook, text_sheet, workbook_sheets
from mobdsp.model.instance import Instance
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.sheets.legs import table_instance
from mobdsp.timetables.sheets.words import checked_columns


def read_instance(path: AnyPath, *, columns: Mapping[str, str] | None = None) -> Instance:
    """Read the benchmark's JSON, or a table of legs as CSV or xlsx.

    A table's transfer times come from another sheet or from `NAME_dist.csv`, and its times to
    start and end work from another sheet or from `NAME_extra.csv`. The instance is named after
    the file. `columns` gives headers that are not recognised, as in `{"tour": "Wagen"}`.
    """
    own = checked_columns(columns)
    with naming(path):
        if os.path.isfile(Path(path, "stop_times.txt")):
            raise InputError("this is a GTFS feed. `mobdsp import-gtfs` makes an instance of it.")
        if is_workbook(data := read_bytes(path)):
            sheets = workbook_sheets(data, path)
        else:
            text = decode(data, path)
            if Path(path).suffix.lower() == ".json" or text[:1000].lstrip().startswith("{"):
                return Instance.from_dict(parse_json(text), Path(path).stem)
            sheets = [text_sheet(text, path)]
        return table_instance([sheet._replace(columns=own) for sheet in sheets], Path(path))
