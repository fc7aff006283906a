"""A user's move or algorithm, named as `FILE.py:NAME`. It travels with its file's text, so other
processes and machines need no copy of the file, and an edit during a study changes no run."""

import hashlib
import linecache
import sys
import traceback
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from mobdsp.io.files import read_text
from mobdsp.runtime.errors import InputError, unknown

_ORIGIN = "__mobdsp_source__"


class Code(NamedTuple):
    file: str
    """Without its folder."""
    name: str
    source: str

    def __str__(self) -> str:
        return f"{self.file}:{self.name}"


def is_reference(given: object) -> bool:
    return isinstance(given, str) and (".py:" in given or given.endswith(".py"))


def short_name(given: object) -> str:
    """Of a reference or a `Code`, the part after the file."""
    return str(given).rpartition(":")[2]


def read_code(reference: str, home: Path = Path()) -> Code:
    path, _, name = str(reference).rpartition(":")
    if not path.endswith(".py") or not name.isidentifier():
        raise InputError(f"name your own code as FILE.py:NAME, not as {reference!r}.")
    return Code(Path(path).name, name, read_text(home / path))


def loaded(given: Any) -> Any:
    """What a reference or a `Code` names. Anything else is returned as it is."""
    code = read_code(given) if isinstance(given, str) else given
    if not isinstance(code, Code):
        return given
    names = vars(_module(code.file, code.source))
    if code.name not in names:
        ours = [name for name, value in names.items() if hasattr(value, "function")]
        raise InputError(f"{code.file}: {unknown('name', code.name, ours)}")
    return names[code.name]


def as_code(given: Any) -> Code:
    """A reference, or a decorated function from the top level of a module, ready to travel."""
    if isinstance(given, str | Code):
        return read_code(given) if isinstance(given, str) else given
    space = given.function.__globals__
    names, path = [name for name, value in space.items() if value is given], space.get("__file__")
    if not names or not path or space["__name__"] == "__main__":
        raise InputError(
            f"the runs are separate programs, which cannot load {given.name} from a script, a "
            "notebook or a function. Put it in a file of its own, and import it from there or "
            f"name it as FILE.py:{given.name}."
        )
    return Code(Path(path).name, names[0], space.get(_ORIGIN) or read_text(path))


@cache
def _module(file: str, source: str) -> ModuleType:
    """Each text runs once in a process, so its moves are compiled once."""
    module = ModuleType(f"_mobdsp_own_{hashlib.sha256(source.encode()).hexdigest()[:16]}")
    vars(module).update({"__file__": file, _ORIGIN: source})
    sys.modules[module.__name__] = module
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    try:
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except Exception as error:
        del sys.modules[module.__name__]
        lines = [one.lineno for one in traceback.extract_tb(error.__traceback__) if one[0] == file]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{file}{f', line {line}' * bool(line)}: {cause}") from None
    return module
