"""Fixtures that all tests share."""

import signal
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest
from feeds import import_trips

import mobdsp
from mobdsp.cli import main

ROOT = Path(__file__).resolve().parent.parent


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_as_in_a_terminal():
    """A shell starts its background jobs with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def shared():
    """The folder with the benchmark and the feeds, which state no licence and so lie outside."""
    if not (folder := ROOT.parent / "shared").is_dir():
        pytest.skip("the benchmark and the feeds are not in ../shared")
    return folder


@pytest.fixture(scope="session")
def town_path():
    """The example of 30 tours."""
    return ROOT / "examples" / "town.json"


@pytest.fixture(scope="session")
def town(town_path):
    return mobdsp.read_instance(town_path)


@pytest.fixture(scope="session")
def village():
    """A generated instance of 6 tours."""
    return mobdsp.generate(6, seed=1)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """`cli("validate", a, b)` runs a command in this process, with `tmp_path` as its folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def imported(tmp_path):
    """`imported(*trips, files=..., **options)` writes a small feed and imports it."""
    return partial(import_trips, tmp_path)
