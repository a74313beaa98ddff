"""What every lesson shares: settings in, steps run, scenes out.

A lesson declares its settings as parameters, its panels, and its steps, and writes the live
sentence and a script. Its prose is in the Markdown file of the same name.
"""

import inspect
import logging
import threading
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar

import panel as pn
import param

from explorer._errors import Cancelled, InputError
from explorer.plots.chart import Chart
from explorer.plots.notebook import prepare_notebook
from explorer.stage.course import Course
from explorer.stage.fair_share import TURNS
from explorer.stage.prose import Prose, read_prose
from explorer.stage.runner import Report, Runner
from explorer.stage.settings import is_setting, sift
from explorer.stage.shared_results import REMEMBERED
from explorer.stage.steps import Scene, Step, Text, merge_frames
from explorer.stage.view import LessonView
from explorer.stage.visit import Visit

Settings = SimpleNamespace
LARGEST_SEED = 10**9
ANNOUNCE_AFTER = 0.15  # seconds


class Lesson(pn.viewable.Viewer):
    seed = param.Integer(0, bounds=(0, LARGEST_SEED), label="Seed of the random numbers")
    projector = param.Boolean(False, label="Projector: larger text and lines")

    _course: ClassVar[Course] = {}  # in which its scenario files and links have a key
    _panels: ClassVar[Mapping[str, Chart | Text]] = {}  # in the order of the argument
    _first: ClassVar[tuple[str, ...]] = ()  # the controls in sight; the others are folded away
    _ordered: ClassVar[tuple[tuple[str, str], ...]] = ()  # (low, high): each pushes the other
    _tapped: ClassVar[tuple[str, ...]] = ()  # the panels whose clicks go to `_on_tap`
    _is_random: ClassVar[bool] = True  # offers "Draw again"

    def __init__(self, **settings: Any) -> None:
        good, problems = sift(type(self), settings)
        if problems:
            raise InputError(" ".join(problems))
        super().__init__(**good)
        prepare_notebook()
        self._keep_order(good)
        self._visit, self._lock = Visit(), threading.RLock()
        self._runner = Runner(type(self), self._schedule, self._visit.has_ended)
        self._steps = _steps_of(type(self))
        self._due = set(self._steps)
        self._scenes: dict[Step, Scene] = {}  # of the current settings only
        self._running: dict[Step, float] = {}  # with the share done
        self._lasting: set[Step] = set()  # running for long enough to be announced
        self._is_timing = False
        self._stopped: set[Step] = set()
        self._failures: dict[Step, Exception] = {}
        self._frames: dict[str, Any] = {}  # the newest content of each panel
        self._notices: dict[str, str] = {}
        self._views: list[LessonView] = []
        self._open_elsewhere: Callable[[str], None] | None = None  # a page sets it; takes a query
        self._is_scheduled = False
        self.param.watch(self._changed, [name for name in self.param if name != "name"])
        self._refresh(may_block=not self._visit.is_served)

    # A lesson overrides these.

    def _sentence(self, s: Settings) -> str:
        """What the screen means, as HTML. `s.numbers` and `s.results` lack unfinished steps'."""
        raise NotImplementedError

    def _formula(self, s: Settings) -> str:
        """A line beneath the plots, as HTML: formulas beside their values."""
        return ""

    def _script(self, s: Settings) -> str:
        """Python that uses public names alone and ends by filling a dict `numbers`."""
        raise NotImplementedError

    def _hidden(self, s: Settings) -> Collection[str]:
        """The controls and panels that have no part under these settings."""
        return ()

    def _widgets(self) -> Mapping[str, Any]:
        """Panel objects that `_first` may name beside parameters, or in a parameter's place."""
        return {}

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        """A click on one of the `_tapped` panels."""

    # The public interface, beside the settings.

    @property
    def numbers(self) -> dict[str, float]:
        """The figures on screen, once all background work has finished."""
        while True:
            self._refresh(may_block=True)
            if not self._running and not self._due:
                break
            self._runner.join()
        for failure in self._failures.values():
            raise failure
        return self._state().numbers

    @property
    def script(self) -> str:
        """Python that reproduces `numbers`."""
        return f"{inspect.cleandoc(self._script(self._state()))}\nprint(numbers)\n"

    def __panel__(self) -> Any:
        with self._lock:
            if not self._views:
                self._views.append(LessonView(self))
                self._present(self._frames)
            return self._views[0].layout

    # The machinery.

    @classmethod
    def _prose(cls) -> Prose:
        paths = (Path(inspect.getfile(c)).with_suffix(".md") for c in cls.__mro__ if _is_ours(c))
        return read_prose(next(path for path in paths if path.exists()))

    @property
    def _settings(self) -> dict[str, Any]:
        parameters = type(self).param.objects(False)
        return {name: getattr(self, name) for name, p in parameters.items() if is_setting(p)}

    def _reset_to(self, given: Mapping[str, Any]) -> list[str]:
        """Take these settings, and the defaults for the rest. Returns what could not be used."""
        good, problems = sift(type(self), given)
        defaults = {name: type(self).param[name].default for name in self._settings}
        values = defaults | {"projector": self.projector} | good
        for low, high in self._ordered:
            if values[low] > values[high]:
                values[low] = values[high] = good.get(high, values[low])
        self.param.update(values)
        return problems

    def _draw_again(self) -> None:
        self.seed = (self.seed + 1) % (LARGEST_SEED + 1)

    def _notify(self, topic: str, message: str) -> None:
        """Show a notice, as plain text; an empty one withdraws the last on that topic."""
        if self._notices.get(topic, "") != message:
            self._notices[topic] = message
            self._schedule()

    def _stop_or_resume(self) -> None:
        with self._lock:
            running = [step for step in self._running if step.stoppable]
            for step in running:
                self._runner.stop(step)
            if not running:
                self._due |= self._stopped
        self._schedule()

    def _keep_order(self, moved: Collection[str]) -> None:
        for low, high in self._ordered:
            if getattr(self, low) > getattr(self, high):
                pushed, leader = (high, low) if low in moved else (low, high)
                setattr(self, pushed, getattr(self, leader))

    def _changed(self, *events: Any) -> None:
        names = {event.name for event in events}
        with self._lock:
            self._due |= {step for step in self._steps if step.reads & names}
        self._keep_order(names)
        self._schedule()

    def _schedule(self) -> None:
        """Events that arrive before the refresh share it, so the newest state wins."""
        if not self._is_scheduled:
            self._is_scheduled = True
            self._visit.soon(self._refresh)

    def _state(self) -> Settings:
        scenes = [self._scenes[step] for step in self._steps if step in self._scenes]
        return Settings(
            **{name: getattr(self, name) for name in type(self).param.objects(False)},
            numbers={k: float(v) for scene in scenes for k, v in scene.numbers.items()},
            results={k: v for scene in scenes for k, v in scene.results.items()},
        )

    def _refresh(self, may_block: bool = False) -> None:
        with self._lock, TURNS.priority():
            self._is_scheduled = False
            frames: dict[str, Any] = {}
            while self._due or self._runner.mailbox:
                self._start_due(may_block or not self._visit.has_loop)
                while self._runner.mailbox:
                    self._receive(self._runner.mailbox.popleft(), frames)
            merge_frames(self._frames, frames)
            self._present(frames)
            if (
                self._running.keys() - self._lasting
                and self._visit.has_loop
                and not self._is_timing
            ):
                self._is_timing = True
                self._visit.later(ANNOUNCE_AFTER, partial(self._announce, set(self._running)))

    def _announce(self, steps: set[Step]) -> None:
        """A step that is compiling, or waiting its turn, cannot report progress by itself."""
        self._is_timing = False
        if self._running:
            self._lasting |= steps & self._running.keys()
            self._refresh()

    def _start_due(self, may_block: bool) -> None:
        due, self._due = self._due, set()
        for step in self._steps:
            prior = next((other for other in self._steps if other.method == step.after), None)
            if step not in due and prior not in due:
                continue
            due.add(step)
            self._scenes.pop(step, None)
            self._failures.pop(step, None)
            self._stopped.discard(step)
            if prior is None or (prior in self._scenes and prior not in self._running):
                self._running[step] = 0.0
                s = self._state()
                work: Callable[..., Any] = partial(getattr(self, step.method), s)
                if step.shared:
                    values = tuple(vars(s).get(name) for name in step.reads)
                    work = REMEMBERED.wrap((type(self).__name__, step, values), work)
                is_idle = step.idle is not None and step.idle(s)
                self._runner.start(step, work, may_block=may_block, is_idle=is_idle)
            elif self._running.pop(step, None) is not None:
                self._runner.withdraw(step)

    def _receive(self, report: Report, frames: dict[str, Any]) -> None:
        step, is_current = report.step, self._runner.is_current(report)
        if report.scene and (is_current or (step in self._running and step not in self._scenes)):
            merge_frames(frames, report.scene.frames)  # a slightly old picture beats a frozen one
        if not is_current:
            return
        if report.scene:
            self._scenes[step] = report.scene
        elif not report.finished:
            self._running[step] = report.share
            self._lasting.add(step)
        if not report.finished:
            return
        del self._running[step]
        self._lasting.discard(step)
        if isinstance(report.error, Cancelled):
            self._stopped.add(step)
        elif report.error:
            self._failures[step] = report.error
            if not isinstance(report.error, InputError):
                logging.getLogger(__name__).error("%s failed", step.method, exc_info=report.error)
        else:
            self._due |= {later for later in self._steps if later.after == step.method}

    def _present(self, frames: Mapping[str, Any]) -> None:
        for view in self._views:
            with self._visit.one_message():
                view.show(self._state(), frames)

    @property
    def _is_ready(self) -> bool:
        """Whether the steps that the sentence cannot do without have finished."""
        return all(step.background or step.after or step in self._scenes for step in self._steps)

    @property
    def _messages(self) -> list[str]:
        failures = [
            str(error)
            if isinstance(error, InputError)
            else f"These settings could not be computed ({type(error).__name__}). Try others."
            for error in self._failures.values()
        ]
        return [text for text in dict.fromkeys([*self._notices.values(), *failures]) if text]


def _steps_of(lesson: type) -> list[Step]:
    """In the order of definition, the quick ones first."""
    members = {name: item for c in reversed(lesson.__mro__) for name, item in vars(c).items()}
    steps = [item.step for item in members.values() if isinstance(getattr(item, "step", 0), Step)]
    return sorted(steps, key=lambda step: (bool(step.after), bool(step.background)))


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("explorer.")
