"""The cache is tried on a copy of the compiler's modules, in fresh processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mobdsp._native

CALLEE = """from mobdsp._native import kernel

@kernel
def inner(x: int) -> int:
    return x + {step}
"""
CALLER = """from mobdsp._native import entry
from mobdsp.callee import inner

@entry
def outer(x: int) -> int:
    return 2 * inner(x)
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "mobdsp"
    shutil.copytree(Path(mobdsp._native.__file__).parent, folder / "_native")
    (folder / "__init__.py").touch()
    (folder / "callee.py").write_text(CALLEE.format(step=1))
    (folder / "caller.py").write_text(CALLER)
    return folder


def run(package, cache):
    """The kernel's result, and whether it had to be compiled."""
    done = subprocess.run(
        [sys.executable, "-B", "-c", "from mobdsp.caller import outer; print(outer(10))"],
        env=os.environ | {"PYTHONPATH": str(package.parent), "MOBDSP_CACHE_DIR": str(cache)},
        cwd=package.parent,
        capture_output=True,
        text=True,
        check=True,
    )
    return int(done.stdout), "compiling" in done.stderr


def test_cache_is_reused_until_a_callee_in_another_file_is_edited(package, tmp_path):
    assert run(package, tmp_path / "cache") == (22, True)
    assert run(package, tmp_path / "cache") == (22, False)
    (package / "callee.py").write_text(CALLEE.format(step=2))
    assert run(package, tmp_path / "cache") == (24, True)


def test_kernels_run_where_the_cache_folder_cannot_be_made(package, tmp_path):
    (tmp_path / "file").touch()
    assert run(package, tmp_path / "file" / "cache") == (22, True)


def test_a_damaged_cache_is_replaced(package, tmp_path):
    run(package, tmp_path / "cache")
    for file in (tmp_path / "cache" / "kernels").iterdir():
        file.write_bytes(file.read_bytes()[:40])
    assert run(package, tmp_path / "cache") == (22, True)
    assert run(package, tmp_path / "cache") == (22, False)
