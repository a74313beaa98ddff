"""Recompute a paper's tables and print them beside the published ones."""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

from explorer._checks import whole_number
from explorer.cli.progress import progress_line

STUDIES = ("robust", "identification", "transport", "dilation")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=STUDIES, help="which study")
    parser.add_argument("--full", action="store_true", help="run the full, slow design")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("--processes", type=int, metavar="N", help="use N local processes")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="use a running Dask scheduler")


def run(options: argparse.Namespace) -> None:
    seed = whole_number("--seed", options.seed)
    with _executor(options) as executor, progress_line(options.name) as progress:
        study = import_module(f"explorer.replication.{options.name}")
        text = study.report(full=options.full, seed=seed, executor=executor, progress=progress)
    print(text)


@contextmanager
def _executor(options: argparse.Namespace) -> Iterator[Executor | None]:
    from concurrent.futures import ProcessPoolExecutor

    from explorer.inference.coverage.workers import dask_executor

    if options.scheduler is not None:
        with dask_executor(options.scheduler) as executor:
            yield executor
    elif options.processes is not None:
        with ProcessPoolExecutor(whole_number("--processes", options.processes, 1)) as pool:
            yield pool
    else:
        yield None
