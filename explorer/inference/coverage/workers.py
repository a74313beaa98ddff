"""Spreads a study over workers without changing its result.

A study is cut into blocks before anyone knows who will run them, and each block carries its own
seed. So it does not matter where a block runs, in what order, or how many times.
"""

import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from explorer._errors import InputError
from explorer._types import Progress

Block = TypeVar("Block")
Result = TypeVar("Result")

HEARTBEAT = 0.05  # seconds between calls of `progress`, which is how a caller cancels
FRUITLESS_POOLS = 3  # pools in a row that may die without finishing a block


class WorkersLostError(RuntimeError):
    """The study cannot go on, for want of workers."""


def map_blocks(
    function: Callable[[Block], Result],
    blocks: Sequence[Block],
    executor: Executor | None = None,
    progress: Progress | None = None,
    *,
    known: Mapping[int, Result] | None = None,
    keep: Callable[[int, Result], None] | None = None,
) -> list[Result]:
    """`[function(block) for block in blocks]`, on `executor` if there is one.

    `function` must depend on its block alone, and both must pickle: use a module-level function or
    a `functools.partial` of one. An exception in a block reaches the caller as it is. Blocks that
    were lost with a worker run again. Those whose index is in `known` do not run, and `keep` is
    given the index and result of each of the others as it finishes.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor is a {type(executor).__name__}, not a concurrent.futures.Executor. Pass a "
            "ProcessPoolExecutor, or client.get_executor() for a Dask client."
        )
    if isinstance(executor, ProcessPoolExecutor):
        _check_pickles(function)
    results = dict(known or {})

    def record(index: int, result: Result) -> None:
        results[index] = result
        if keep is not None:
            keep(index, result)

    def report() -> None:
        if progress is not None:
            progress(len(results) / len(blocks) if len(blocks) else 1.0)

    def unfinished() -> dict[int, Callable[[], Result]]:
        # One opaque callable each, or Dask would look for tasks inside the arguments.
        return {i: partial(function, block) for i, block in enumerate(blocks) if i not in results}

    report()
    with ExitStack() as replacements:
        fruitless = 0
        while executor is not None and len(results) < len(blocks):
            finished = len(results)
            try:
                _collect(executor, unfinished(), record, report)
            except BrokenExecutor as error:
                fruitless = fruitless + 1 if len(results) == finished else 0
                if fruitless == FRUITLESS_POOLS:
                    raise WorkersLostError(
                        "The workers keep dying, which most often means that memory ran out. "
                        "Use fewer workers, or a smaller sample."
                    ) from error
                executor = _replacement(executor, replacements)
    for index, task in unfinished().items():
        record(index, task())
        report()
    return [results[index] for index in range(len(blocks))]


def _check_pickles(function: Callable[..., Any]) -> None:
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"The study cannot be sent to other processes: {error}. Define selection and model "
            "functions with def at the top level of a module, or leave executor out."
        ) from error


def _submit(executor: Executor, task: Callable[[], Result]) -> Future[Result]:
    try:
        return executor.submit(task)
    except RuntimeError as error:
        if "after shutdown" not in str(error):  # the standard library has no class for this
            raise
        raise InputError(
            "The executor has been shut down. Make the call inside its `with` block, or start a "
            "new one."
        ) from error


def _collect(
    executor: Executor,
    tasks: dict[int, Callable[[], Result]],
    record: Callable[[int, Result], None],
    report: Callable[[], None],
) -> None:
    pending: dict[Future[Result], int] = {}
    # A queue, since `wait` would visit every pending future each time that one finishes.
    done: SimpleQueue[Future[Result]] = SimpleQueue()
    try:
        for index, task in tasks.items():
            future = _submit(executor, task)
            pending[future] = index
            future.add_done_callback(done.put)
        while pending:
            try:
                future = done.get(timeout=HEARTBEAT)
            except Empty:
                report()
                continue
            if future.cancelled():
                raise WorkersLostError(
                    "The executor dropped the work: it was shut down, or its scheduler is gone. "
                    "Start it again and repeat the call with the same seed."
                )
            record(pending.pop(future), future.result())
            report()
    except BrokenExecutor:
        raise  # the pool is failing its own futures; cancelling them too would race with it
    except BaseException:
        for future in pending:
            future.cancel()
        raise


def _replacement(broken: Executor, stack: ExitStack) -> Executor | None:
    """One dead process ruins a pool for good, so go on in a pool like it, or else in this one."""
    if not isinstance(broken, ProcessPoolExecutor):
        warnings.warn("The executor broke. The study goes on in this process.", stacklevel=3)
        return None
    warnings.warn("A worker died. The study goes on in a new pool of processes.", stacklevel=3)
    # The standard library has no public way to ask how a pool was made.
    names = ("max_workers", "mp_context", "initializer", "initargs")
    options: dict[str, Any] = {name: getattr(broken, f"_{name}", None) for name in names}
    pool = ProcessPoolExecutor(**{name: value for name, value in options.items() if value})
    stack.callback(pool.shutdown, wait=False)
    return pool


@contextmanager
def dask_executor(address: str, timeout: float = 10.0) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`, which is left running afterwards."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A Dask scheduler needs the optional Dask extra. In the project's folder, run: "
            'pip install ".[dask]"'
        ) from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"The scheduler's address is empty. {remedy}")
    # In two steps, since a client that failed to connect prints a traceback at exit unless closed.
    client = Client.__new__(Client)
    try:
        client.__init__(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        client.close()
        raise InputError(f"No Dask scheduler answers at {address!r}. {remedy}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {address!r} has no workers. "
                f"Start some with: dask worker {address}"
            ) from None
        yield client.get_executor(pure=False)
