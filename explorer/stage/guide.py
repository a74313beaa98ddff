"""The view of a lesson as a few steps, each with one question, that end in its playground."""

from collections.abc import Callable, Collection
from concurrent.futures import Future
from copy import deepcopy
from functools import partial
from html import escape
from typing import Any

import param

from explorer.plots.live import LiveChart
from explorer.stage import loading
from explorer.stage.computations import State
from explorer.stage.controls import GUIDE_STYLE, button, group, options_control, put, text
from explorer.stage.markup import markup
from explorer.stage.settings import sift
from explorer.stage.steps import Step, fill
from explorer.stage.view import View

MOST_CHOICES = 4
READING = 1.0  # seconds into a step at which the next is prepared
PENDING = "…"


class Guide(View):
    """Steps count from 1. `finish` takes the playground's settings, `turned` a number."""

    role = "guide"

    def __init__(
        self,
        kind: Any,
        number: int = 1,
        finish: Callable[[dict[str, Any]], None] = lambda settings: None,
        turned: Callable[[int], None] = lambda number: None,
        projector: bool = False,
    ) -> None:
        super().__init__(kind._guide_class()(projector=projector))
        self.steps: tuple[Step, ...] = kind._steps()
        self.number, self.chosen = number, -1  # no choice yet
        self._kind, self._finish, self._turned = kind, finish, turned
        self._handlers["step"] = self.turn_to
        self._rows: dict[str, Any] = {}
        self._said: dict[tuple[str, str], str] = {}  # what each blank of this step last read
        self.question, self.answer = text("", "question"), text("", "answer")
        self._dots = text("", "dots")
        for part in (self.sentence, self.side):
            part.css_classes = [*part.css_classes, "guided"]
        self.controls.css_classes = ["controls"]
        self._words[self.answer] = self._answer
        self.choices = [
            _button("", "choice", partial(self.choose, index)) for index in range(MOST_CHOICES)
        ]
        self._back = _button("← Back", "back", lambda: self.turn_to(self.number - 1))
        self._next = _button("", "next", lambda: self.turn_to(self.number + 1))
        self.side.objects = [
            self.question,
            self.sentence,
            group("choices", *self.choices),
            self.answer,
            self.controls,
            self.stop,
        ]
        self.stage.objects = [self.notice, self.grid, self.status]
        self.layout.append(group("pager", self._back, self._dots, self._next))
        self.open_at(number)

    @property
    def step(self) -> Step:
        return self.steps[self.number - 1]

    def turn_to(self, number: int) -> None:
        """The step after the last is the playground."""
        if number > len(self.steps):
            values = {name: getattr(self.lesson, name) for name in self._kind._setting_names()}
            self._finish(sift(self._kind, values)[0])
        elif number >= 1 and number != self.number:
            with self.lesson._visit.rearranging(), self._at_once():
                self.open_at(number, keep=True)
                self._turned(number)

    def choose(self, index: int) -> None:
        with self._at_once():
            if self.chosen < 0:
                self._said.clear()
                self.lesson.param.update(self._checked(self.step.then))
            self.chosen = index

    def belongings(self) -> Any:
        return self.number, self.chosen, super().belongings()

    def take_back(self, belongings: Any) -> None:
        number, chosen, values = belongings
        if number == self.number:
            self.chosen = chosen
            super().take_back(values)

    def control(self, name: str) -> Any:
        """`a + b` is a row, and `a(x|y)` offers only those values."""
        if "+" in name:
            if name not in self._rows:
                row = (self.control(part.strip()) for part in name.split("+"))
                self._rows[name] = group("row", *row)
            return self._rows[name]
        setting, _, values = name.rstrip(")").partition("(")
        is_menu = isinstance(self.lesson.param.objects(False).get(setting), param.Selector)
        if is_menu and name not in self._widgets and name not in self._own_widgets:
            offered = [value.strip() for value in values.split("|")] if values else None
            self._widgets[name] = options_control(self.lesson, setting, offered)
        return super().control(name)

    def show(self, s: State) -> None:
        super().show(s)
        step, is_asking = self.step, bool(self.step.choices) and self.chosen < 0
        for index, widget in enumerate(self.choices):
            put(widget, visible=index < len(step.choices))
            if index < len(step.choices):
                choice = step.choices[index]
                is_marked = index == self.chosen or (choice.is_right and not is_asking)
                mark = ["right" if choice.is_right else "wrong"] * is_marked
                put(widget, label=choice.label, css_classes=["choice", *mark])
        put(self.controls, visible=not is_asking)
        is_veiled = is_asking and not step.then
        put(self.grid, css_classes=["grid", "guided", *["veiled"] * is_veiled])

    def open_at(self, number: int, keep: bool = False) -> None:
        """With `keep`, the settings that the step keeps stay as they are."""
        self.number, self.chosen = number, -1
        self._said.clear()
        step, lesson, is_last = self.step, self.lesson, number == len(self.steps)
        kept = {"projector", "name", *(step.keep if keep else ())}
        defaults = {
            name: deepcopy(parameter.default)
            for name, parameter in lesson.param.objects(False).items()
            if not isinstance(parameter, param.Event)
        }
        values = defaults | self._checked(step.settings)
        with self._at_once():
            lesson.param.update({name: v for name, v in values.items() if name not in kept})
            heading = self.lesson._glossary().define(markup(step.question))
            put(
                self.question, object=f"<p>Step {number} of {len(self.steps)}</p><h1>{heading}</h1>"
            )
            put(self._dots, object=_dots(self.steps, number))
            put(self._back, disabled=number == 1)
            put(self._next, label="Playground →" if is_last else "Next →")
            self.select(step.panels, step.controls, partial(self._fill, step.words), step.needs)
        if lesson._visit.is_served:
            lesson._visit.later(READING, self._look_ahead)

    def stock_up(self) -> Future[None]:
        """Makes a jump to any step quick."""
        panels = self.lesson._panels
        return loading.stock_up(panels[name] for step in self.steps for name in step.panels)

    def _look_ahead(self) -> None:
        self.stock_up().add_done_callback(lambda _: self.lesson._visit.soon(self.prepare_next))

    def prepare_next(self) -> None:
        """While the student reads, so that the next step is quick whatever other visitors take."""
        for step in self.steps[self.number : self.number + 1]:
            for panel in (self._panel(name) for name in step.panels if name not in self.in_sight):
                if isinstance(panel, LiveChart):
                    panel.prepare()

    def _hidden(self, s: State) -> Collection[str]:
        """A step shows what it names."""
        return ()

    def _checked(self, settings: dict[str, str]) -> dict[str, Any]:
        good, problems = sift(type(self.lesson), settings)
        if problems:
            raise ValueError(f"Step {self.number} of the guide: {' '.join(problems)}")
        return good

    def _waiting_words(self, pane: Any, s: State) -> str | None:
        """A step can be read before its numbers are there."""
        return self._words[pane](s) if self._is_new else None

    def _answer(self, s: State) -> str:
        if self.chosen < 0:
            return ""
        choice = self.step.choices[self.chosen]
        verdict = "right" if choice.is_right else "wrong"
        answer, afterwards = self._fill(choice.answer, s), self._fill(self.step.afterwards, s)
        return f'<div role="status" class="{verdict}">{answer}</div>{afterwards}'

    def _fill(self, words: str, s: State) -> str:
        def say(name: str, pattern: str) -> str:
            phrase = getattr(self.lesson, f"_say_{name}", None)
            try:
                value = phrase(s) if phrase else (vars(s) | s.results | s.numbers)[name]
            except KeyError:  # its computation has not finished
                last = self._said.get((name, pattern))
                return (
                    f'<span class="stale">{last}</span>' if last and s.is_late else last or PENDING
                )
            said = format(value, pattern or (",g" if isinstance(value, float) else ""))
            self._said[name, pattern] = said if isinstance(value, str) else said.replace("-", "−")
            return self._said[name, pattern]

        return fill(words, say)


def _button(label: str, role: str, action: Callable[[], None]) -> Any:
    return button(label, action, css_classes=[role], stylesheets=[GUIDE_STYLE], margin=0)


def _dots(steps: tuple[Step, ...], current: int) -> str:
    dots = (
        f'<button data-step="{number}" title="{escape(step.question)}" aria-label="Step {number}"'
        f"{' aria-current=step' * (number == current)}></button>"
        for number, step in enumerate(steps, 1)
    )
    return f'<nav aria-label="Steps">{"".join(dots)}</nav>'
