"""What other systems lack or do differently, by simulation."""

import os
import shutil
import socket
import socketserver
import subprocess

import pytest

import mobdsp
from mobdsp.tuning import tune
from mobdsp.tuning.pool import Call, LocalPool


def test_no_thread_of_a_worker_waits_on_standard_input():
    """On Windows, loading SciPy would hang behind such a thread."""
    with LocalPool(1) as pool:
        assert os.path.samestat(pool.outcome(Call(os.fstat, (0,), 1)), os.stat(os.devnull))
        assert pool.outcome(Call(os.read, (0, 1), 1)) == b""


def test_a_race_runs_without_unix_sockets(monkeypatch, tmp_path):
    probe = ["Rscript", "-e", "library(irace)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("R's irace is not installed")
    monkeypatch.delattr(socket, "AF_UNIX", raising=False)
    monkeypatch.delattr(socketserver, "ThreadingUnixStreamServer", raising=False)
    problem = mobdsp.Problem(mobdsp.generate(2, seed=1))
    tuning = tune([problem], algorithm="sa", budget=12, iterations=1, folder=tmp_path / "race")
    assert tuning.runs > 1 and not tuning.interrupted
