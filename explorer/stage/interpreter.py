"""Sets the serving process up to answer quickly."""

import ctypes
import gc
import sys

from explorer.stage.fair_share import TURNS

CROWD = 2  # active visitors, from whom on a full sweep is put off
MOST_PUT_OFF = 30  # sweeps in a row, which bounds the memory held meanwhile
# glibc keeps what is freed, in a heap for each thread, unless it is asked not to.
_LIBC, _MOST_HEAPS = sys.platform == "linux" and ctypes.CDLL(None), -8  # M_ARENA_MAX
_return_memory = getattr(_LIBC, "malloc_trim", lambda _: 0)
_set_allocator = getattr(_LIBC, "mallopt", lambda *_: 0)


class _Sweeps:
    """A full garbage collection stops everyone for a second or more, and Panel asks for one
    whenever a session ends. While a class is at work, it is given nothing to look at."""

    def __init__(self) -> None:
        self._put_off = 0

    def __call__(self, phase: str, info: dict[str, int]) -> None:
        if info["generation"] < 2:
            return
        if phase == "stop":
            if not self._put_off:
                _return_memory(0)
        elif TURNS.active_visitors() >= CROWD and self._put_off < MOST_PUT_OFF:
            self._put_off += 1
            gc.freeze()
        else:
            self._put_off = 0
            gc.unfreeze()


_SWEEPS = _Sweeps()


def tune_interpreter() -> None:
    gc.set_threshold(50_000, 20, 100)  # the default's sweeps take a fifth of the start-up
    _set_allocator(_MOST_HEAPS, 1)
    if _SWEEPS not in gc.callbacks:
        gc.callbacks.append(_SWEEPS)
    # The event loop lets go of the GIL at every write, and would wait 5 ms to get it back.
    sys.setswitchinterval(0.0005)
