"""How often something happened in a simulation, and how well that is known."""

from dataclasses import dataclass

import numpy as np

from explorer._types import Array


@dataclass(frozen=True, eq=False)
class Rates:
    """Counts out of the same number of samples. Those of separate samples add up."""

    counts: Array
    samples: int

    @property
    def shares(self) -> Array:
        return self.counts / self.samples

    @property
    def errors(self) -> Array:
        """Standard errors. Never and always count as one sample less: neither is certain."""
        share = np.clip(self.shares, 1 / (self.samples + 1), self.samples / (self.samples + 1))
        return np.sqrt(share * (1 - share) / self.samples)

    def __add__(self, other: "Rates") -> "Rates":
        return Rates(self.counts + other.counts, self.samples + other.samples)
