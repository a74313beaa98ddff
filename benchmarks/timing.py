"""What every benchmark shares. A module's `run()` yields `Row`s, which `__main__` prints."""

import time
from dataclasses import dataclass


def seconds(work, repeats=5):
    """The median wall time of `work()`, after one call that compiles and warms it."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]


@dataclass(frozen=True)
class Row:
    """One measurement in seconds, against a baseline from the same run, a time limit, or both."""

    name: str
    ours: float
    baseline: float | None = None
    speedup: float | None = None  # the least baseline / ours that meets the target
    limit: float | None = None  # the most seconds that meet the target
    unit: str = "s"

    @property
    def met(self):
        fast_enough = self.speedup is None or self.baseline / self.ours >= self.speedup
        return fast_enough and (self.limit is None or self.ours <= self.limit)

    def __str__(self):
        baseline = ratio = ""
        if self.baseline is not None:
            baseline, ratio = _time(self.baseline), f"{_digits(self.baseline / self.ours)}×"
        targets = [f"≥ {self.speedup:,g}×"] if self.speedup else []
        targets += [f"≤ {self._amount(self.limit)}"] if self.limit is not None else []
        verdict = ", ".join(targets) + ("" if self.met else " (missed)")
        return f"| {self.name} | {self._amount(self.ours)} | {baseline} | {ratio} | {verdict} |"

    def _amount(self, value):
        return _time(value) if self.unit == "s" else f"{_digits(value)} {self.unit}"


def _digits(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _time(value):
    return f"{_digits(value)} s" if value >= 1 else f"{_digits(value * 1e3)} ms"
