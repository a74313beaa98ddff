"""A lesson's work is cut into steps, each of which reruns when a setting that it reads changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from explorer.plots.chart import Frame


@dataclass(frozen=True)
class Scene:
    """What a step produces."""

    frames: Mapping[str, Frame | str] = field(default_factory=dict)  # by panel; HTML for a `Text`
    numbers: Mapping[str, float] = field(default_factory=dict)  # exported, and met by the script
    results: Mapping[str, Any] = field(default_factory=dict)  # for the sentence and later steps


@dataclass(frozen=True)
class Text:
    """A panel among the plots that holds HTML, such as a table. Escape users' text."""

    title: str


@dataclass(frozen=True, eq=False)
class Step:
    method: str
    reads: frozenset[str]
    background: str
    after: str
    stoppable: bool
    shared: bool
    idle: Callable[[Any], bool] | None


def step(
    *reads: str,
    background: str = "",
    after: str = "",
    stoppable: bool = False,
    shared: bool = False,
    idle: Callable[[Any], bool] | None = None,
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Mark `method(self, s, progress)` as a step. It returns a `Scene`, or yields several.

    `s` holds the settings as they were when the step began, and `s.results` what the finished
    steps have found. A step may run on another thread, so it must not read or set `self`'s state.

    Parameters
    ----------
    reads
        The parameters on which it depends.
    background
        What to show while it runs, if it is slow and the page should not wait for it. Without
        this a step runs at once, unless it proves slow.
    after
        The name of a step whose results it needs. It runs each time that one has finished.
    stoppable
        Whether a Stop button is offered. Scenes yielded so far stay.
    shared
        Whether its scenes are remembered for other visitors with the same settings, as when a
        class opens one link. Only for a step that reads settings alone.
    idle
        Says, given `s`, that a background step has only to clear its layers, and needs no thread.
    """

    def mark(method: Callable[..., Any]) -> Callable[..., Any]:
        made = Step(method.__name__, frozenset(reads), background, after, stoppable, shared, idle)
        method.step = made  # type: ignore[attr-defined]
        return method

    return mark


def merge_frames(frames: dict[str, Any], newer: Mapping[str, Frame | str]) -> None:
    """A chart's newer layers replace its older ones, and the rest stay."""
    for panel, frame in newer.items():
        frames[panel] = frame if isinstance(frame, str) else {**frames.get(panel, {}), **frame}


def joined(*scenes: Scene) -> Scene:
    frames: dict[str, Any] = {}
    for scene in scenes:
        merge_frames(frames, scene.frames)
    numbers = {name: value for scene in scenes for name, value in scene.numbers.items()}
    return Scene(frames, numbers, {k: v for scene in scenes for k, v in scene.results.items()})
