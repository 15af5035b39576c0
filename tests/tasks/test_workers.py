import os
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import pytest
from distributed import KilledWorker

import mainlobe as ml
from mainlobe.tasks import workers

from inputs import GRID


class Unlucky(ThreadPoolExecutor):
    """Loses the first so many tasks."""

    def __init__(self, losses):
        super().__init__(1)
        self.losses = losses

    def submit(self, job):
        self.losses -= 1
        if self.losses < 0:
            return super().submit(job)
        (future := Future()).set_exception(KilledWorker("task", SimpleNamespace(address=""), 3))
        return future


def test_a_lost_task_is_sent_again():
    vary = {"array.n": [4, 5]}
    with Unlucky(3) as executor:
        assert ml.sweep(GRID, vary, executor=executor).rows == ml.sweep(GRID, vary).rows
    with Unlucky(99) as executor, pytest.raises(ml.InputError, match=r"3 times.*KilledWorker"):
        ml.sweep(GRID, vary, executor=executor)


def test_a_local_pool_is_started_again(tmp_path):
    def dies_once(mark):
        if not mark.exists():
            mark.touch()
            os._exit(1)
        return 7

    with workers.Queue(None) as queue:
        queue.add(partial(dies_once, tmp_path / "mark"))
        queue.add(partial(int, "8"))
        assert [queue.next_result(lambda: None) for _ in range(2)] == [7, 8]


def test_a_cluster_that_has_lost_every_worker(monkeypatch):
    monkeypatch.setattr(workers, "_WORKER_SECONDS", 0)
    empty = SimpleNamespace(submit=lambda job: Future(), _client=SimpleNamespace(nthreads=dict))
    with pytest.raises(ml.InputError, match="no workers"):
        ml.sweep(GRID, {"array.n": [4]}, executor=empty)
