import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.reliability.support import in_child
from tripleprov.storage import threads


@pytest.fixture(autouse=True)
def three(monkeypatch):
    monkeypatch.setenv("TRIPLEPROV_THREADS", "3")


def meet():
    return sorted(threads.run_all([threading.Barrier(3, timeout=60).wait] * 3))


def test_jobs_run_at_once_also_in_a_child():
    assert meet() == in_child(meet) == meet() == [0, 1, 2]


def test_no_job_outlives_a_failure():
    barrier, ended = threading.Barrier(2, timeout=60), []

    def slow():
        barrier.wait()
        time.sleep(0.05)
        ended.append(True)

    with pytest.raises(ZeroDivisionError):
        threads.run_all([lambda: barrier.wait() / 0, slow])
    assert ended == [True]


def test_helpers_that_come_and_go_lose_no_job(monkeypatch):
    def nested(number):
        time.sleep(number % 4 / 1000)
        return threads.run_all([lambda at=at: threads.run_all([lambda: at, lambda: number]) for at in range(4)])

    monkeypatch.setattr(threads, "IDLE_SECONDS", 0)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(nested, range(300))) == [[[at, number] for at in range(4)] for number in range(300)]
