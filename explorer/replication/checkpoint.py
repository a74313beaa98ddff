"""Finished blocks of a study, kept in a file so that an interrupted run resumes.

The file is JSON, a value a line: a heading that names the code, then [key, result] for each block.
A key depends on the whole block, seed included, so one file can serve several runs.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from importlib.metadata import version
from pathlib import Path
from typing import Any

from explorer._errors import InputError
from explorer._types import Progress
from explorer.inference.coverage.workers import map_blocks

FORMAT = "incomplete-explorer checkpoint"
COMPUTING_LAYERS = ("kernels", "models", "samples", "inference", "replication")


class Checkpoint:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.saved: dict[str, Any] = {}
        heading = json.dumps([FORMAT, _code_version()]).encode() + b"\n"
        with path.open("a+b") as file:
            file.seek(0)
            first = file.readline(len(heading))
            if not first:
                file.write(heading)
                return
            if first != heading:
                is_ours = FORMAT.encode() in first
                fault = "was written by other code" if is_ours else "is not a checkpoint"
                raise InputError(
                    f"{path} {fault}, so the run cannot resume from it. Remove it, or name "
                    "another file with --checkpoint."
                )
            line = first
            for line in file:
                try:
                    key, result = json.loads(line)
                    self.saved[key] = result
                except (ValueError, TypeError):
                    continue  # cut off as it was written, so that block runs again
            if not line.endswith(b"\n"):
                file.write(b"\n")

    def add(self, key: str, result: Any) -> None:
        try:
            with self.path.open("a", encoding="ascii", newline="\n") as file:
                file.write(json.dumps([key, result]) + "\n")
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.path}: {error.strerror}. Put that right and repeat the "
                "command: it resumes."
            ) from error
        self.saved[key] = result


def run_blocks(
    function: Callable[[Any], Any],
    blocks: Sequence[Any],
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> list[Any]:
    """`map_blocks`, less what is saved. A block's repr must tell all; its result must be JSON."""
    if checkpoint is None:
        return map_blocks(function, blocks, executor, progress)
    keys = [_digest(f"{function.__module__}.{function.__name__}{b!r}".encode()) for b in blocks]
    return map_blocks(
        function,
        blocks,
        executor,
        progress,
        known={i: checkpoint.saved[key] for i, key in enumerate(keys) if key in checkpoint.saved},
        keep=lambda index, result: checkpoint.add(keys[index], result),
    )


def _code_version() -> str:
    """Results of different code must not be mixed in one table."""
    package = Path(__file__).parents[1]
    files = sorted(file for layer in COMPUTING_LAYERS for file in (package / layer).rglob("*.py"))
    libraries = " ".join(map(version, ("numpy", "scipy", "numba")))
    return _digest(b"".join([libraries.encode(), *(file.read_bytes() for file in files)]))


def _digest(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:24]
