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


def run(package, cache, before="", **variables):
    """The kernel's result, and whether it had to be compiled."""
    done = subprocess.run(
        [
            sys.executable,
            "-B",
            "-c",
            f"{before}\nfrom mobdsp.caller import outer; print(outer(10))",
        ],
        env=os.environ
        | variables
        | {"PYTHONPATH": str(package.parent), "MOBDSP_CACHE_DIR": str(cache)},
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


def test_each_kind_of_cpu_compiles_once_in_a_shared_cache(package, tmp_path):
    cpus = [{}, {"NUMBA_CPU_NAME": "generic"}]
    runs = [run(package, tmp_path / "cache", **cpu) for cpu in cpus * 2]
    assert runs == [(22, True), (22, True), (22, False), (22, False)]


PREPARE = """
import mobdsp.caller, mobdsp.second, mobdsp._native.workshop as workshop
workshop.usable_cores = lambda: 2
workshop.unclaimed = lambda folder, modules: ()
{}
mobdsp._native.prepare()
"""
NO_COMPILER = "mobdsp.caller.outer._compiler = mobdsp.second.outer._compiler = None"


@pytest.mark.parametrize("change", [NO_COMPILER, "workshop._PROGRAM = 'raise SystemExit(1)'"])
def test_other_processes_compile_for_the_first_and_may_fail(package, tmp_path, change):
    (package / "second.py").write_text(CALLER)
    assert run(package, tmp_path / "cache", PREPARE.format(change)) == (22, True)
    assert len(list((tmp_path / "cache" / "kernels").iterdir())) == 2


def test_an_optional_entry_is_compiled_only_when_called(package, tmp_path):
    (package / "second.py").write_text(CALLER.replace("entry", "optional_entry"))
    run(package, tmp_path / "cache", PREPARE.format(""))
    assert len(list((tmp_path / "cache" / "kernels").iterdir())) == 1


# Permissions do not bind root, so this refuses every write itself.
READ_ONLY = """
import os, sys
def refuse(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        if os.environ["MOBDSP_CACHE_DIR"] in str(arguments[0]):
            raise OSError(30, "Read-only file system")
sys.addaudithook(refuse)
"""


def test_a_read_only_cache_is_used_and_what_it_lacks_is_compiled(package, tmp_path):
    run(package, tmp_path / "cache")
    assert run(package, tmp_path / "cache", READ_ONLY) == (22, False)
    (package / "callee.py").write_text(CALLEE.format(step=2))
    assert run(package, tmp_path / "cache", READ_ONLY) == (24, True)
    assert len(list((tmp_path / "cache" / "kernels").iterdir())) == 1
