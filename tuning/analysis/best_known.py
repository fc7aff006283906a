"""A table of best known values."""

import math
import re

from mobdsp.io.files import AnyPath, naming
from mobdsp.io.tables import read_sheets
from mobdsp.runtime.errors import InputError

_COLUMNS = ("instance", "best_known")
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def read_best_known(path: AnyPath) -> dict[str, float]:
    """The column `best_known` by the column `instance`. An empty value is an unknown one."""
    with naming(path):
        for sheet in read_sheets(path):
            rows = sheet.rows()
            for row in rows:
                titles = [re.sub(r"\W+", "_", cell.lower()) for cell in row.cells]
                if set(_COLUMNS) <= set(titles):
                    names, values = map(titles.index, _COLUMNS)
                    return _values([(r.number, r.cell(names), r.cell(values)) for r in rows])
        raise InputError("found no header with the columns instance and best_known.")


def _values(rows: list[tuple[int, str, str]]) -> dict[str, float]:
    values: dict[str, float] = {}
    for number, name, text in rows:
        if not text:
            continue
        if not _NUMBER.fullmatch(text) or not 0 < float(text) < math.inf:
            raise InputError(f"row {number}: write a positive number like 14417.5, not {text!r}.")
        if values.setdefault(name, float(text)) != float(text):
            raise InputError(f"row {number}: {name} has another value in an earlier row.")
    if not values:
        raise InputError("the column best_known holds no value.")
    return values
