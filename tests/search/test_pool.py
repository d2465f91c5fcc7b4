import os
import signal
import time
from functools import partial

import psutil
import pytest

from cpsched.base.errors import CpschedError, InputError
from cpsched.search.processes.pool import Call, Pool
from cpsched.workflows.batch.cases import runway_choices
from tests.batch.support import has_ended, wait_for


@pytest.fixture(scope="module")
def run():
    pool = Pool()

    def run(function, *arguments, patience=120, abandoned=lambda: False):
        return pool.run(Call(partial(function, *arguments), patience), abandoned)

    yield run
    pool.release()


def test_a_worker_is_kept_between_calls_and_after_bad_input(run):
    first = run(os.getpid)
    with pytest.raises(InputError, match="--runways"):
        run(runway_choices, "many")
    assert run(os.getpid) == first != os.getpid()


def test_a_stray_print_does_not_garble_the_answer(run):
    assert run(os.write, 1, b"noise") == 5


@pytest.mark.parametrize(
    ("call", "keywords", "cause"),
    [
        ((os._exit, 7), {}, "crashed: exit code 7"),
        ((signal.raise_signal, signal.SIGKILL), {}, "crashed: Killed"),
        ((int, "x"), {}, "internal error.*ValueError"),
        ((time.sleep, 600), {"patience": 0.2}, "hung"),
        ((signal.raise_signal, signal.SIGSTOP), {"patience": 0.2}, "hung"),
        ((time.sleep, 600), {"abandoned": lambda: True}, "abandoned"),
    ],
)
def test_a_failure_costs_one_call_and_its_process(run, call, keywords, cause):
    before = run(os.getpid)
    with pytest.raises(CpschedError, match=cause):
        run(*call, **keywords)
    assert not psutil.pid_exists(before)
    assert run(abs, -3) == 3


def test_a_worker_that_dies_while_idle_costs_nothing(run):
    worker = psutil.Process(run(os.getpid))
    worker.kill()
    wait_for(lambda: has_ended(worker) and worker.num_threads() == 1)
    assert run(abs, -3) == 3


def test_a_worker_with_a_search_that_will_not_stop_is_replaced(run):
    before = run(os.getpid)
    thread = "Thread(target=Event().wait, name='cpsched-search', daemon=True)"
    run(exec, f"from threading import Event, Thread; {thread}.start()", {})
    assert run(os.getpid) != before
