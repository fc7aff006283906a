import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from mobdsp.io.instance import write_instance
from mobdsp.tuning import study
from mobdsp.tuning.pool import import_path

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
STUDY = 'instances = ["town.json"]\nconfigurations = ["sa"]\nseeds = 4\ntime_limit = 1'


def start_worker(address, name, folder):
    """In an empty folder of its own, as on another machine."""
    (folder := folder / name).mkdir()
    options = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    options += ["--no-nanny", "--nthreads", "2", "--name", name, "--local-directory", folder]
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *options]
    return subprocess.Popen(command, cwd=folder, env=os.environ | {"PYTHONPATH": import_path()})


def test_a_study_survives_a_worker_that_is_killed_in_mid_run(tmp_path, village, caplog):
    write_instance(village, tmp_path / "town.json")
    (path := tmp_path / "study.toml").write_text(STUDY)
    with (
        ThreadPoolExecutor(1) as thread,
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        address = cluster.scheduler_address
        workers = {name: start_worker(address, name, tmp_path) for name in ("doomed", "spared")}
        try:
            client.wait_for_workers(2, timeout=120)
            future = thread.submit(study, path, output=tmp_path / "out", scheduler=address)
            states = {state.name: state for state in cluster.scheduler.workers.values()}
            while not states["doomed"].executing and not future.done():
                time.sleep(0.01)
            workers["doomed"].kill()
            while not future.done():
                assert len(states["spared"].processing) <= 1
                time.sleep(0.01)
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()
    assert list(future.result().table.status) == ["done"] * 4
    assert len(list(tmp_path.glob("out/schedules/*.csv"))) == 4
    assert "Lost the worker" in caplog.text


def test_a_worker_runs_code_of_which_it_has_no_file(tmp_path, village):
    write_instance(village, tmp_path / "town.json")
    shutil.copy(Path(__file__).parents[2] / "examples" / "ideas.py", tmp_path)
    own = '{ algorithm = "ideas.py:semo", moves = ["ideas.py:swap_at_break"] }'
    text = f'instances = ["town.json"]\nconfigurations = [{own}, "pymoo-nsga2"]\nevaluations = 300'
    (path := tmp_path / "study.toml").write_text(text)
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        worker = start_worker(cluster.scheduler_address, "far", tmp_path)
        try:
            result = study(path, output=tmp_path / "out", scheduler=cluster.scheduler_address)
        finally:
            worker.kill()
            worker.wait()
    assert list(result.table.evaluations) == [300, 300]
