"""A lesson's work is cut into computations. Each reruns when a setting that it reads changes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from typing import Any

from explorer._types import Progress


class State(SimpleNamespace):
    """A snapshot of a lesson: each setting by its name, and what has been found."""

    numbers: dict[str, float]  # under these settings, so those of unfinished work are missing
    results: dict[str, Any]  # the same
    kept: dict[str, Any]  # the newest of each result, under any settings
    failed: bool  # whether some computation did,
    stopped: bool  # was stopped,
    is_late: bool  # or has kept the visitor waiting


@dataclass(frozen=True)
class Scene:
    """What a computation produces."""

    frames: Mapping[str, Any] = field(default_factory=dict)  # by panel: its layers, or its HTML
    numbers: Mapping[str, float] = field(default_factory=dict)  # exported, and met by the script
    results: Mapping[str, Any] = field(default_factory=dict)  # for the words and later work


@dataclass(frozen=True, eq=False)
class Computation:
    method: Callable[..., Scene | Iterable[Scene]]
    reads: tuple[str, ...]
    draws: tuple[str, ...] = ()
    after: str = ""
    background: str = ""
    slow: bool = False
    stoppable: bool = False
    shared: bool = False
    idle: Callable[[State], bool] | None = None

    @property
    def is_prompt(self) -> bool:
        """Whether the words wait for it."""
        return not self.background and not self.after

    def is_idle(self, s: State) -> bool:
        return self.idle is not None and self.idle(s)

    def scenes(self, owner: object, s: State, progress: Progress) -> Iterator[Scene]:
        produced = self.method(owner, s, progress)
        for scene in [produced] if isinstance(produced, Scene) else produced:
            if extra := scene.frames.keys() - self.draws:
                raise TypeError(f"Add {sorted(extra)} to what {self.method.__name__} `draws`.")
            yield scene


def computation(*reads: str, **options: Any) -> Callable[[Callable[..., Any]], Computation]:
    """Mark `method(self, s, progress)` as a computation. It returns a `Scene`, or yields several.

    `s` is the `State` when it began. It may run on another thread, so it must not read or set
    `self`'s settings.

    Parameters
    ----------
    *reads
        The settings on which it depends.
    draws : tuple of str
        The panels that it fills. It runs for a view that shows one of them.
    after : str
        The name of a computation whose results it needs.
    background : str
        What to show while it runs, if the words should not wait for it. Without this it runs at
        once, and moves to a thread only if it proves to take long.
    slow : bool
        Whether it lets the browser paint the quick results before it takes a core.
    stoppable : bool
        Whether a Stop button is offered. Scenes yielded so far stay.
    shared : bool
        Whether its scenes are remembered for other visitors with the same settings, as when a
        class opens one link. Only for a computation that depends on its `reads` alone, and on
        those of the computations that it comes `after`.
    idle : callable
        Says, given `s`, that background work has only to clear its layers, and needs no thread.
    """
    return partial(Computation, reads=reads, **options)


def computations_of(owner: type) -> dict[str, Computation]:
    """By name, in the order of definition, the quick ones first."""
    members = {name: item for c in reversed(owner.__mro__) for name, item in vars(c).items()}
    found = [(name, item) for name, item in members.items() if isinstance(item, Computation)]
    return dict(sorted(found, key=lambda pair: (bool(pair[1].after), bool(pair[1].background))))


def joined(*scenes: Scene) -> Scene:
    """A chart's later layers replace its earlier ones, and the rest stay."""
    frames: dict[str, Any] = {}
    for scene in scenes:
        for panel, frame in scene.frames.items():
            frames[panel] = frame if isinstance(frame, str) else {**frames.get(panel, {}), **frame}
    numbers = {name: value for scene in scenes for name, value in scene.numbers.items()}
    return Scene(frames, numbers, {k: v for scene in scenes for k, v in scene.results.items()})
