"""Every process and cluster here is the test's own, on the loopback interface."""

import multiprocessing
import os
import socket
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import explorer as ex
from explorer.cli import main
from explorer.inference.coverage.workers import dask_executor, map_blocks
from explorer.replication import dilation, robust, transport

SPAWN = multiprocessing.get_context("spawn")  # forking a process that has threads can deadlock


def finite_coverage(executor):
    game = ex.EntryGame().fix(beta1=0, beta2=0, rho=0)
    method = ex.ExactTransport(draws=99)
    return ex.coverage(
        game, (-1, -1), 50, ex.Adversary(), method, 0.4, replications=40, executor=executor
    )


def regression_coverage(executor):
    model, method = ex.CensoredRegression(), ex.ExactTransport(draws=19)
    options = {"alpha": 0.4, "replications": 60, "seed": 3, "executor": executor}
    return ex.coverage(model, (0, 1, 1), 10, ex.Adversary(), method, **options)


def transport_tables(executor):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transport, "QUICK", transport.Plan(21, 99, (10,), (10,)))
        return transport.report(executor=executor)


def dilation_rates(executor):
    rates = dilation.rejection_rates([(50, 0, 100, 75), (50, 40, 100, 75)], 0, executor, None)
    return {design: row.counts.tolist() for design, row in rates.items()}


def robust_tables(executor):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(robust, "DESIGNS", [design for design in robust.DESIGNS if design.n == 256])
        return [table.tolist() for table in robust.tables(executor=executor)]


STUDIES = (finite_coverage, regression_coverage, transport_tables, dilation_rates, robust_tables)


@pytest.fixture(scope="module")
def serial():
    return [study(None) for study in STUDIES]


def die_once(marker, task):
    if marker.exists():
        return task()
    marker.touch()
    os._exit(1)


def kill_at_fourth_block(executor, marker):
    """Makes the worker that gets the fourth block exit without a word."""
    submit, count = executor.submit, iter(range(10**6))
    executor.submit = lambda task: submit(
        partial(die_once, marker, task) if next(count) == 3 else task
    )


def test_processes_give_the_serial_results_even_when_one_dies(serial, tmp_path):
    with ProcessPoolExecutor(2, SPAWN) as pool:
        assert [study(pool) for study in STUDIES] == serial
        kill_at_fourth_block(pool, tmp_path / "died")
        with pytest.warns(UserWarning, match="A worker died"):
            assert transport_tables(pool) == serial[2]


def test_dask_gives_the_serial_results_even_when_a_worker_dies(
    serial, tmp_path, monkeypatch, capsys
):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=str(tmp_path),
            silence_logs=50,
        ) as cluster,
        dask_executor(cluster.scheduler_address) as executor,
    ):
        assert [study(executor) for study in STUDIES] == serial
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(dilation, "FULL", dilation.Plan(50, 100, 25, 20))
        assert main(["replicate", "dilation", "--full"]) == 0
        alone, connect = capsys.readouterr().out, distributed.Client.get_executor

        def doomed(client, **options):
            kill_at_fourth_block(executor := connect(client, **options), tmp_path / "died")
            return executor

        monkeypatch.setattr(distributed.Client, "get_executor", doomed)
        assert (
            main(["replicate", "dilation", "--full", "--scheduler", cluster.scheduler_address]) == 0
        )
        assert capsys.readouterr().out == alone and (tmp_path / "died").exists()


def test_the_transport_tables_stand_beside_the_papers(serial):
    rows = [line.split() for line in serial[2].splitlines()]
    first = next(row for row in rows if row[:4] == ["10", "0,", "1", "0.90"])
    assert first[7::4] == ["[0.908]", "[0.912]", "[0.910]"]
    assert all(0.7 < float(ours) <= 1 for ours in first[4::4])


def test_workers_that_always_die_end_in_an_explanation():
    with (
        ProcessPoolExecutor(1, SPAWN) as pool,
        pytest.warns(UserWarning),
        pytest.raises(RuntimeError, match="keep dying"),
    ):
        map_blocks(os._exit, [1], pool)


def test_results_keep_their_order_and_progress_ends_at_one():
    def late(delay):
        time.sleep(delay)
        return delay

    shares = []
    with ThreadPoolExecutor(3) as pool:
        assert map_blocks(late, [0.04, 0.02, 0], pool, shares.append) == [0.04, 0.02, 0]
    assert shares == sorted(shares) and shares[-1] == 1


def test_cancelling_abandons_the_waiting_blocks():
    def stop(share):
        if share:
            raise ex.Cancelled

    started = []
    with ThreadPoolExecutor(1) as pool, pytest.raises(ex.Cancelled):
        map_blocks(lambda block: (started.append(block), time.sleep(0.02)), range(200), pool, stop)
    assert len(started) < 200


def test_a_blocks_own_error_reaches_the_caller():
    with ThreadPoolExecutor(2) as pool, pytest.raises(ValueError, match="three"):
        map_blocks(int, ["1", "three"], pool)


def test_something_that_is_no_executor_is_refused():
    with pytest.raises(ex.InputError, match="get_executor"):
        map_blocks(abs, [1], executor=4)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ex.InputError, match=r"\[dask\]"), dask_executor(""):
        pass


def test_a_scheduler_that_does_not_answer_or_has_no_workers_is_explained():
    distributed = pytest.importorskip("distributed")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ex.InputError, match="No Dask scheduler"), dask_executor(address, 0.2):
            pass
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **options
        ) as idle,
        pytest.raises(ex.InputError, match="no workers"),
        dask_executor(idle.scheduler_address, 1.5),
    ):
        pass


def test_work_that_does_not_pickle_is_explained():
    with ProcessPoolExecutor(1, SPAWN) as pool, pytest.raises(ex.InputError, match="top level"):
        map_blocks(lambda block: block, [1], pool)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_pool_that_was_shut_down_is_explained(kind):
    pool = kind(1)
    pool.shutdown()
    with pytest.raises(ex.InputError, match="shut down"):
        finite_coverage(pool)
