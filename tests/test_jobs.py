import math
import multiprocessing
import os
import signal
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ionweave import jobs
from ionweave.errors import InputError, IonweaveError
from ionweave.jobs import completed, ordered
from tests.cluster import cluster, dies_once


@pytest.mark.parametrize("processes", [1, 2])
def test_results_come_in_order(processes):
    results = completed(math.factorial, range(8), processes)
    assert list(ordered(results)) == [math.factorial(k) for k in range(8)]


def test_a_job_holds_blas_to_one_thread():
    np.linalg.det(np.eye(2))  # Loads BLAS.
    with threadpool_limits(2, "blas"):
        seen = jobs._Call(lambda _: threadpool_info(), None)()
    assert {pool["num_threads"] for pool in seen if pool["user_api"] == "blas"} == {1}


def test_early_results_wait_for_their_turn():
    assert list(ordered(iter([(2, "c"), (0, "a"), (1, "b")]))) == ["a", "b", "c"]


def test_an_error_reaches_the_caller_and_ends_the_workers():
    with pytest.raises(ValueError, match="negative"):
        list(completed(math.factorial, [1, -1, 2], 2))
    assert not multiprocessing.active_children()


def test_a_job_whose_process_dies_runs_again(tmp_path):
    items = [(1, None), (2, str(tmp_path / "died")), (3, None)]
    assert list(ordered(completed(dies_once, items, 2))) == [1, 4, 9]
    assert (tmp_path / "died").exists()


def test_a_job_that_always_kills_its_process_is_given_up():
    assert dict(completed(os._exit, [1, 2], 2, if_lost=str)) == {0: "1", 1: "2"}
    with pytest.raises(IonweaveError, match="died"):
        list(completed(os._exit, [1, 2], 2))


@pytest.mark.skipif(os.name != "posix", reason="on Windows, os.kill ends the process")
def test_a_starting_worker_ignores_ctrl_c():
    with closing(jobs.Worker()) as worker:
        os.kill(multiprocessing.active_children()[0].pid, signal.SIGINT)
        worker.send(partial(abs, -3))
        assert worker.receive() == 3


@pytest.mark.parametrize(("count", "address"), [(0, None), (1.5, None), (2, "x"), (1, " ")])
def test_bad_settings_are_refused(count, address):
    with pytest.raises(InputError):
        list(completed(abs, [1], count, address))


def test_a_cluster_survives_a_worker_but_not_its_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "_CONNECT_SECONDS", 2)
    with cluster(tmp_path, workers=2) as dask:
        items = [(k, str(tmp_path / "died") if k == 5 else None) for k in range(12)]
        results = completed(dies_once, items, scheduler=dask.address)
        assert list(ordered(results)) == [k * k for k in range(12)]
        assert {worker.poll() for worker in dask.workers} == {None, 1}

        with pytest.raises(ValueError, match="negative"):
            list(completed(math.factorial, [-1], scheduler=dask.address))

        results = completed(math.factorial, range(50), scheduler=dask.address)
        next(results)
        dask.scheduler.kill()
        with pytest.raises(IonweaveError, match="lost the Dask scheduler"):
            list(results)
        with pytest.raises(InputError, match="cannot reach"):
            list(completed(abs, [1], scheduler=dask.address))
