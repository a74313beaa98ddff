"""Progress on stderr: one line that is redrawn on a terminal, and a line every tenth in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from explorer._types import Progress


@contextmanager
def progress_line(label: str, *, after: float = 0.0) -> Iterator[Progress]:
    """Work that ends within `after` seconds prints nothing."""
    start, live = time.monotonic(), sys.stderr.isatty()
    step, shown = 1 if live else 10, -1

    def report(share: float) -> None:
        nonlocal shown
        percent, elapsed = int(100 * share) // step * step, time.monotonic() - start
        if percent > shown and elapsed >= after:
            shown = percent
            line = f"{label}: {percent}% after {elapsed:.0f} s"
            sys.stderr.write(f"\r{line}" if live else f"{line}\n")
            sys.stderr.flush()

    try:
        yield report
    finally:
        if live and shown >= 0:
            sys.stderr.write("\n")
