"""What a lesson subclasses. It declares settings, computations, panels and words, and no more.

Its prose is in the Markdown file of the same name. docs/new-lesson.md builds one.
"""

import inspect
from collections.abc import Collection, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param

from explorer._errors import InputError
from explorer.plots.chart import Chart
from explorer.plots.notebook import prepare_notebook
from explorer.stage.computations import State
from explorer.stage.course import Course, folders
from explorer.stage.fair_share import Overdrawn
from explorer.stage.gestures import Drag
from explorer.stage.glossary import Glossary
from explorer.stage.guide import Guide
from explorer.stage.playground import Playground
from explorer.stage.prose import Prose, read_prose
from explorer.stage.scheduler import Scheduler
from explorer.stage.settings import Settings
from explorer.stage.steps import Step, read_steps
from explorer.stage.view import Text
from explorer.stage.visit import Visit


class Lesson(Settings, pn.viewable.Viewer):
    _course: ClassVar[Course] = {}  # in which its scenario files and links have a key
    _panels: ClassVar[Mapping[str, Chart | Text]] = {}  # in the order of the argument
    _first: ClassVar[tuple[str, ...]] = ()  # the controls in sight; the others are folded away
    _folds: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # controls under titles of their own
    _tapped: ClassVar[tuple[str, ...]] = ()  # the panels whose clicks go to `_on_tap`
    _dragged: ClassVar[Mapping[str, Drag]] = {}  # by panel, the settings that follow the pointer
    _is_random: ClassVar[bool] = True  # offers "Draw again"
    _also_kept: ClassVar[tuple[str, ...]] = ()  # attributes that outlast a lost connection

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        prepare_notebook()
        names = [name for name in self.param if name != "name"]
        self._visit = Visit()
        self._scheduler = Scheduler(self, lambda: {n: getattr(self, n) for n in names}, self._visit)
        self._notices: dict[str, str] = {}
        self._playground: Playground | None = None
        self.param.watch(lambda *events: self._scheduler.change([e.name for e in events]), names)

    # A lesson overrides these.

    def _sentence(self, s: State) -> str:
        """What the screen means, as HTML. It does not wait for background work."""
        raise NotImplementedError

    def _formula(self, s: State) -> str:
        """A line beneath the plots, as HTML: formulas beside their values."""
        return ""

    def _script(self, s: State) -> str:
        """Python that uses public names alone and ends by filling a dict `numbers`."""
        raise NotImplementedError

    def _hidden(self, s: State) -> Collection[str]:
        """The controls and panels that have no part under these settings."""
        return ()

    def _widgets(self) -> Mapping[str, Any]:
        """Panel objects that `_first` may name beside settings, or in a setting's place."""
        return {}

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        """A click on one of the `_tapped` panels."""

    # The public interface, beside the settings.

    @property
    def numbers(self) -> dict[str, float]:
        """The figures on screen, once all background work has finished."""
        jobs = list(self._scheduler.jobs.values())
        self._scheduler.finish(jobs)
        for job in jobs:
            if job.error:
                raise job.error
        return self._state().numbers

    @property
    def script(self) -> str:
        """Python that reproduces `numbers`."""
        self._scheduler.finish(
            [j for j in self._scheduler.jobs.values() if j.computation.is_prompt]
        )
        return self._program(self._state())

    @property
    def guide(self) -> Any:
        """The lesson step by step, to show in a notebook. It ends in this lesson's playground."""

        def finish(settings: dict[str, Any]) -> None:
            self._reset_to(settings)
            guide.close()
            frame.objects = [self.__panel__()]

        if not self._steps():
            raise AttributeError(f"{type(self).__name__} has no guide. Show the lesson itself.")
        guide = Guide(type(self), finish=finish, projector=self.projector)
        frame = pn.Column(guide.layout, sizing_mode="stretch_width")
        return frame

    def __panel__(self) -> Any:
        self._playground = self._playground or Playground(self)
        return self._playground.layout

    # For its views.

    @classmethod
    def _prose_path(cls) -> Path:
        lessons = (c for c in reversed(cls.__mro__) if issubclass(c, Lesson))
        paths = (Path(inspect.getfile(c)).with_suffix(".md") for c in lessons)
        return next(path for path in paths if path.exists())

    @classmethod
    def _prose(cls) -> Prose:
        return read_prose(cls._prose_path())

    @classmethod
    def _steps(cls) -> tuple[Step, ...]:
        return read_steps(cls._prose_path().with_name("guide.md"))

    @classmethod
    def _guide_class(cls) -> Any:
        """The subclass in the `guide.py` beside it, which has what only the guide needs."""
        if not Path(inspect.getfile(cls)).with_name("guide.py").exists():
            return cls
        module = import_module(".".join([*cls.__module__.split(".")[:-1], "guide"]))
        kinds = (kind for kind in vars(module).values() if isinstance(kind, type))
        return [k for k in kinds if issubclass(k, Lesson) and k.__module__ == module.__name__][-1]

    @classmethod
    @cache
    def _glossary(cls) -> Glossary:
        """Its own terms, then the shared ones, then those of the other lessons."""
        return Glossary([Path(inspect.getfile(cls)).parent, *folders(cls._course)])

    def _state(self) -> State:
        return self._scheduler.state()

    def _belongings(self) -> dict[str, Any]:
        """All that its visitor has set, uploads included."""
        kinds = self.param.objects(False)
        names = [
            n for n, kind in kinds.items() if n != "name" and not isinstance(kind, param.Event)
        ]
        return {name: getattr(self, name) for name in (*names, *self._also_kept)}

    def _take_back(self, belongings: Mapping[str, Any]) -> None:
        values = dict(belongings)
        with self._scheduler.one_refresh():
            for name in self._also_kept:
                setattr(self, name, values.pop(name))
            self.param.update(values)
            # Again, for those that a watcher resets when another changes.
            self.param.update({n: v for n, v in values.items() if getattr(self, n) is not v})

    def _program(self, s: State) -> str:
        return f"{inspect.cleandoc(self._script(s))}\nprint(numbers)\n"

    def _notify(self, topic: str, message: str) -> None:
        """Show a notice, as plain text; an empty one withdraws the last on that topic."""
        if self._notices.get(topic, "") != message:
            self._notices[topic] = message
            self._scheduler.wake()

    @property
    def _messages(self) -> list[str]:
        failures = [
            str(error)
            if isinstance(error, InputError | Overdrawn)
            else f"These settings could not be computed ({type(error).__name__}). Try others."
            for job in self._scheduler.jobs.values()
            if (error := job.error)
        ]
        return [text for text in dict.fromkeys([*self._notices.values(), *failures]) if text]
