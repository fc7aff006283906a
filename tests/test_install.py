"""The package works outside the checkout, from a wheel and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from conftest import ROOT

import mobdsp

LINKED = ("archives", "operators", "tuning")


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A git repository of the files as they are now, committed or not."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("mobdsp", *LINKED):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / name, symlinks=True, ignore=ignored)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-C", folder
    for command in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "All"]):
        run(*git, *command)
    return folder


def test_the_build_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(path.parent.relative_to(ROOT).parts).removeprefix("mobdsp").strip(".")
        for name in ("mobdsp", *LINKED)
        for path in (ROOT / name).rglob("__init__.py")
    }
    assert {name.removeprefix("mobdsp").strip(".") for name in listed} == found


def test_a_clone_without_symbolic_links_runs_the_main_job(checkout, tmp_path, town_path):
    run("git", "clone", "-c", "core.symlinks=false", "-q", checkout, clone := tmp_path / "clone")
    assert (clone / "mobdsp" / "tuning").is_file()
    inside = {"cwd": clone, "env": os.environ | {"PYTHONPATH": ""}}
    where = run(sys.executable, "-c", "import mobdsp.tuning as m; print(m.__file__)", **inside)
    assert where.startswith(str(clone))
    # The README's commands.
    for command in (
        ["pareto", town_path, "--iterations", "3", "--algorithm", "psa", "-o", "front.json"],
        ["report", "front.json", "-o", "report.html"],
        ["pick", "front.json", "--best", "paid", "-o", "schedule.csv"],
    ):
        run(sys.executable, "-m", "mobdsp", *command, **inside)
    assert run("git", "status", "--porcelain", **inside) == ""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_the_main_job(checkout, tmp_path, town_path, source):
    wanted, site = f"git+{checkout.as_uri()}", tmp_path / "site"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, checkout)
        (wanted,) = tmp_path.glob("*.whl")
    offline = "--no-deps", "--no-build-isolation", "--no-index"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, wanted)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = run(sys.executable, "-c", "import mobdsp.operators as m; print(m.__file__)", **outside)
    command = sys.executable, site / "bin/mobdsp"
    summary = json.loads(
        run(*command, "pareto", town_path, "--iterations", "200", "--json", **outside)
    )
    run(*command, "report", summary["output"], **outside)
    assert where.startswith(str(site))
    assert sorted(path.name for path in site.glob("*/__init__.py")) == ["__init__.py"]
    assert len(mobdsp.read_front(tmp_path / summary["output"])) == summary["schedules"] > 1


def test_help_loads_no_heavy_library():
    script = "import sys, mobdsp.cli as c; c._application(); print(*sys.modules)"
    assert not {"numpy", "numba", "pandas"} & set(run(sys.executable, "-c", script).split())
