"""Which of our source files a module's compiled code can depend on."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from itertools import accumulate
from pathlib import Path


@cache
def source_key(module: str) -> str:
    """A hash of a module's source and of all our sources that it imports, directly or not."""
    seen, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += _imports(name)
    return hashlib.sha256(b"\0".join(map(_source, sorted(seen)))).hexdigest()


@cache
def _spec(module: str) -> ModuleSpec | None:
    """None for a name that is no module."""
    if parent := module.rpartition(".")[0]:
        above = _spec(parent)
        if above is None or above.submodule_search_locations is None:
            return None
    return find_spec(module)


@cache
def _source(module: str) -> bytes:
    spec = _spec(module)
    return Path(spec.origin).read_bytes() if spec and spec.origin else b""


@cache
def _imports(module: str) -> list[str]:
    package, names = spec.parent if (spec := _spec(module)) else None, list[str]()
    body = _parsed(_source(module)).body
    if module != package:  # A package's imports for type checkers stand for its lazy ones.
        body = [part for node in body for part in _at_run_time(node)]
    for node in _statements(body):
        if isinstance(node, ast.Import):
            for alias in node.names:  # `import a.b` also binds `a`.
                parts = [alias.name] if alias.asname else alias.name.split(".")
                names += accumulate(parts, "{}.{}".format)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            names += [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
    return [name for name in names if name.partition(".")[0] == "mobdsp" and _spec(name)]


def _parsed(source: bytes) -> ast.Module:
    """For a quick start, without the definitions after the last import."""
    if cut := re.compile(rb"\n(def |class |@)").search(source, source.rfind(b"import") + 1):
        with suppress(SyntaxError):  # The cut lay inside a string.
            return ast.parse(source[: cut.start()])
    return ast.parse(source)


def _at_run_time(node: ast.stmt) -> list[ast.stmt]:
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return node.orelse
    return [node]


def _statements(nodes: Iterable[ast.AST], in_class: bool = False) -> Iterator[ast.AST]:
    """All but those in methods. An import there is for a convenience such as `save`, which reaches
    every layer and which no kernel can call."""
    for node in nodes:
        if not (in_class and isinstance(node, ast.FunctionDef)):
            yield node
            for field in ("body", "orelse", "finalbody", "handlers", "cases"):
                yield from _statements(getattr(node, field, ()), isinstance(node, ast.ClassDef))
