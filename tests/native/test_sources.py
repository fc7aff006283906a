"""The cache's key follows every form of import."""

import importlib
import sys

import pytest

import mobdsp
from mobdsp._native import sources


@pytest.fixture
def follows(tmp_path, monkeypatch):
    """Whether an edit to `mobdsp.trial.callee` changes the key of a module beside it."""
    (folder := tmp_path / "trial").mkdir()
    (folder / "__init__.py").touch()
    (folder / "between.py").write_text("from . import callee")
    monkeypatch.setattr(mobdsp, "__path__", [*mobdsp.__path__, str(tmp_path)])

    def key(text):
        (folder / "callee.py").write_text(text)
        importlib.invalidate_caches()
        for cached in (sources.source_key, sources._spec, sources._source, sources._imports):
            cached.cache_clear()
        return sources.source_key("mobdsp.trial.caller")

    def follows(statement):
        (folder / "caller.py").write_text(statement)
        return key("x = 1") != key("x = 2")

    yield follows
    del sys.modules["mobdsp.trial"], mobdsp.trial


@pytest.mark.parametrize(
    "statement",
    [
        "from mobdsp.trial.callee import x",
        "from mobdsp.trial import (\n    other,\n    callee as c,\n)",
        "import os, mobdsp.trial.callee as c",
        "import mobdsp.trial.callee",
        "from .callee import *",
        "from . import callee",
        "from ..trial.callee import x",
        "from .between import callee",
        "try:\n    import missing\nexcept ImportError:\n    from . import callee",
        "if 0:\n    pass\nelse:\n    y = 1; from . import callee",
        "def first():\n    pass\nfrom . import callee\ntext = '''\ndef cut(): pass'''",
        "def make():\n    from .callee import x",
    ],
)
def test_an_imported_module_is_covered(follows, statement):
    assert follows(statement)


@pytest.mark.parametrize(
    "statement",
    [
        "'from mobdsp.trial.callee import x'",
        "if TYPE_CHECKING:\n    from . import callee",
        "class A:\n    def save(self):\n        from . import callee",
    ],
)
def test_other_modules_cause_no_compilation(follows, statement):
    assert not follows(statement)
