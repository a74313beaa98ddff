"""Recompute a paper's tables and print them beside the published ones."""

import argparse
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from explorer._checks import whole_number
from explorer._errors import InputError
from explorer.cli.progress import progress_line

if TYPE_CHECKING:
    from explorer.replication.checkpoint import Checkpoint

STUDIES = ("robust", "identification", "transport", "dilation")
UNEXPLAINED_STATUS = 3


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=STUDIES, help="which study")
    parser.add_argument("--full", action="store_true", help="run the full, slow design")
    parser.add_argument(
        "--up-to", type=int, metavar="N", help="for transport: leave out the rows with n above N"
    )
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument(
        "--checkpoint",
        type=Path,
        metavar="FILE",
        help="keep finished work in FILE, and resume from it (default with --full: "
        "replicate-NAME-SEED.checkpoint, removed at the end)",
    )
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("--processes", type=int, metavar="N", help="use N local processes")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="use a running Dask scheduler")


def run(options: argparse.Namespace) -> int:
    from explorer.inference.coverage.workers import WorkersLostError
    from explorer.replication.verdicts import UNEXPLAINED

    seed = whole_number("--seed", options.seed)
    part = {} if options.up_to is None else {"up_to": options.up_to}
    if part and options.name != "transport":
        raise InputError(f"--up-to is for transport alone. Leave it out for {options.name}.")
    with _executor(options) as executor:
        study = import_module(f"explorer.replication.{options.name}")
        checkpoint = _checkpoint(options)
        try:
            with _resumable(checkpoint), progress_line(options.name) as progress:
                work = {"executor": executor, "progress": progress, "checkpoint": checkpoint}
                report = study.report(full=options.full, seed=seed, **work, **part)
        except WorkersLostError as error:
            raise InputError(str(error)) from error
    print(report, flush=True)
    if any(verdict.status == UNEXPLAINED for verdict in report.verdicts):
        return UNEXPLAINED_STATUS
    # After a part, the file may hold hours of work on the rows that were left out.
    if checkpoint is not None and options.checkpoint is None and not part:
        checkpoint.path.unlink(missing_ok=True)
    return 0


def _checkpoint(options: argparse.Namespace) -> "Checkpoint | None":
    from explorer.replication.checkpoint import Checkpoint

    if options.checkpoint is None and not options.full:
        return None
    path = options.checkpoint or Path(f"replicate-{options.name}-{options.seed}.checkpoint")
    try:
        checkpoint = Checkpoint(path)
    except OSError as error:
        fault = f"Cannot write to {path}: {error.strerror}. Name another file with --checkpoint"
        if options.checkpoint is not None:
            raise InputError(f"{fault}.") from error
        print(f"note: {fault}, or this run cannot be resumed.", file=sys.stderr)
        return None
    note = f"Finished work goes to {path}. If the run stops, the same command resumes it."
    if checkpoint.saved:
        note = f"Resuming from {path}, which holds {len(checkpoint.saved):,} finished blocks."
    print(f"note: {note}", file=sys.stderr)
    return checkpoint


@contextmanager
def _resumable(checkpoint: "Checkpoint | None") -> Iterator[None]:
    try:
        yield
    except BaseException:
        if checkpoint is not None and checkpoint.saved:
            held = f"{checkpoint.path} holds {len(checkpoint.saved):,} finished blocks"
            print(f"note: {held}. The same command resumes from them.", file=sys.stderr)
        raise


@contextmanager
def _executor(options: argparse.Namespace) -> Iterator[Executor | None]:
    from explorer.inference.coverage.workers import dask_executor

    if options.scheduler is not None:
        with dask_executor(options.scheduler) as executor:
            yield executor
    elif options.processes is not None:
        with _pool(whole_number("--processes", options.processes, 1)) as pool:
            yield pool
    else:
        yield None


@contextmanager
def _pool(processes: int) -> Iterator[Executor]:
    """Ctrl-C reaches every process. The workers leave it to this one, which ends them at once."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import active_children

    others, ignore = set(active_children()), (signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(processes, initializer=signal.signal, initargs=ignore) as pool:
        try:
            yield pool
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)  # first, or it trips on cancelled work
            for worker in set(active_children()) - others:
                worker.terminate()
            raise
