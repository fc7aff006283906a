"""Ctrl-C at each stage of a command."""

import signal
import subprocess
import sys

import pytest

import mobdsp
from mobdsp.jobs import setup

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they send SIGINT")


def pressing_ctrl_c(function, times=1):
    def interrupted(*arguments, **options):
        for _ in range(times):
            signal.raise_signal(signal.SIGINT)
        return function(*arguments, **options)

    return interrupted


@pytest.mark.parametrize("job", [["pareto"], ["solve", "--algorithm", "sa"]])
def test_ctrl_c_saves_the_result_so_far(town, town_path, tmp_path, job):
    """Neither search can prove its result, so both still run at the first line of progress."""
    path = tmp_path / "result"
    command = [sys.executable, "-m", "mobdsp", *job, town_path, "--time-limit", "600", "-o", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b" s  " in line)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 130
    schedule = mobdsp.read_schedule(path, town) if "solve" in job else mobdsp.read_front(path)[0]
    assert mobdsp.Problem(town).evaluate(schedule).feasible


@pytest.mark.parametrize(
    ("job", "saved"),
    [
        (["pareto"], mobdsp.Front),
        (["solve"], mobdsp.Schedule),
        (["ideals"], mobdsp.Frame),
        (["goals", "today.csv", "--goal", "paid=not-worse"], mobdsp.Schedule),
    ],
)
def test_ctrl_c_between_the_search_and_the_file_loses_nothing(
    cli, village, tmp_path, monkeypatch, job, saved
):
    village.save("village.json")
    mobdsp.solve(mobdsp.Problem(village), algorithm="greedy").schedule.save("today.csv")
    command = job[0], "village.json", *job[1:], "--iterations", 2, "-o", "result"
    handler = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(saved, "save", pressing_ctrl_c(saved.save))
    assert "Saved" in cli(*command).out
    assert (tmp_path / "result").stat().st_size
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_second_ctrl_c_stops_at_once(cli, town_path, tmp_path, monkeypatch):
    monkeypatch.setattr(mobdsp.Schedule, "save", pressing_ctrl_c(mobdsp.Schedule.save, times=2))
    assert cli("solve", town_path, "--algorithm", "greedy").status == 130
    assert not list(tmp_path.iterdir())


def test_ctrl_c_before_the_search_stops_at_once(cli, town_path, tmp_path, monkeypatch):
    monkeypatch.setattr(setup, "prepare", pressing_ctrl_c(setup.prepare))
    assert cli("solve", town_path, "--algorithm", "greedy").status == 130
    assert not list(tmp_path.iterdir())
