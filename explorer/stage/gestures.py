"""What a visitor does to a plot or a page that no widget reports. `gestures.js` sends it."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import panel as pn
import param

from explorer.plots.internals import answer_at_once

KEY_STEPS = 50  # presses of an arrow key that cross a range, if a setting has no step of its own


@dataclass(frozen=True)
class Drag:
    """The settings that follow the pointer across a plot, and its arrow keys.

    Each is a bounded number. Or `x` alone names a pair of coordinates.
    """

    x: str = ""
    y: str = ""

    def move(self, lesson: Any, x: float, y: float) -> None:
        if self._is_pair(lesson):
            setattr(lesson, self.x, (round(x, 3), round(y, 3)))
        else:
            places = {self.x: x, self.y: y}
            lesson.param.update({n: _nearest(lesson.param[n], v) for n, v in places.items() if n})

    def nudge(self, lesson: Any, right: float, up: float, ranges: list[list[float]]) -> None:
        """By so many steps, within the plot's `ranges`."""
        if self._is_pair(lesson):
            point = getattr(lesson, self.x) or [sum(ends) / 2 for ends in ranges]
            steps = [0, 0]
        else:
            point = [getattr(lesson, name) if name else 0 for name in (self.x, self.y)]
            steps = [lesson.param[name].step if name else 0 for name in (self.x, self.y)]
        moved = (
            min(max(at + count * (step or (high - low) / KEY_STEPS), low), high)
            for at, count, step, (low, high) in zip(
                point, (right, up), steps, map(sorted, ranges), strict=True
            )
        )
        self.move(lesson, *moved)

    def _is_pair(self, lesson: Any) -> bool:
        return bool(self.x) and isinstance(lesson.param[self.x], param.XYCoordinates)


def _nearest(parameter: Any, value: float) -> float:
    if rungs := getattr(parameter, "rungs", None):
        return min(rungs, key=lambda rung: abs(rung - value))
    step, (low, high) = parameter.step or 0.001, parameter.bounds
    value = min(max(round(round(value / step) * step, 9), low), high)
    return round(value) if isinstance(parameter, param.Integer) else value


def inbox(handlers: Mapping[str, Callable[..., None]]) -> Any:
    """An unseen widget. A script sets it to [count, name, *arguments] to call that handler."""

    def receive(event: Any) -> None:
        _, name, *arguments = json.loads(event.new)
        handlers[name](*arguments)

    widget = pn.widgets.TextInput(visible=False, tags=["inbox"])
    answer_at_once(widget)
    widget.param.watch(receive, "value")
    return widget
