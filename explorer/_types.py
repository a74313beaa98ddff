"""Type aliases shared by every layer."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Outcome = Hashable
Theta = float | Sequence[float] | Mapping[str, float] | Array
# Called with the share of the work done, from 0 to 1. It stops the work by raising.
Progress = Callable[[float], None]
Pulse = Callable[[], None]  # the same, called often by work that cannot tell its share
