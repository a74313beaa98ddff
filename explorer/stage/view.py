"""Some of a lesson's panels, controls and words on screen. It needs no page around it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import panel as pn

from explorer.plots.chart import is_blank
from explorer.plots.live import LiveChart
from explorer.stage.computations import State
from explorer.stage.controls import asset, button, control, group, put, scripts, text
from explorer.stage.gestures import inbox
from explorer.stage.prose import COMPILING, WARMING_UP
from explorer.stage.scheduler import Job

# Twelfths of the width that each panel takes, by the number of panels.
SPANS = {0: [], 1: [12], 2: [6] * 2, 3: [6, 6, 12], 4: [6] * 4, 5: [4] * 3 + [6] * 2, 6: [4] * 6}
_SCRIPTS = [asset(f"{name}.js") for name in ("gestures", "tips", "upkeep")]
Words = Callable[[State], str]


@dataclass(frozen=True)
class Text:
    """A panel among the plots that holds HTML, such as a table. Escape users' text."""

    title: str


class View:
    """Shows what `select` names, and has only that computed. Use `layout`, or arrange its parts."""

    role = "playground"

    def __init__(self, lesson: Any) -> None:
        self.lesson, self._scheduler = lesson, lesson._scheduler
        self.notice, self.sentence = text("", "notice"), text(WARMING_UP, "sentence")
        self.grid, self.status = group("grid"), text("", "status")
        self.controls = pn.Column(sizing_mode="stretch_width", margin=0)
        self.stop = button("Stop", self._scheduler.stop_or_resume, visible=False)
        self.side = group("side", self.controls, self.stop)
        self.stage = group("stage", self.notice, self.sentence, self.grid, self.status)
        self._handlers: dict[str, Callable[..., None]] = {
            "tap": lesson._on_tap,
            "drag": lambda panel, *place: lesson._dragged[panel].move(lesson, *place),
            "nudge": lambda panel, *steps: lesson._dragged[panel].nudge(lesson, *steps),
        }
        unseen = inbox(self._handlers), scripts(*_SCRIPTS)
        self.layout = group("lesson", self.side, self.stage, *unseen)
        self.in_sight: list[str] = []  # the selected panels that the settings do not hide
        self._selected: Sequence[str] = ()
        self._jobs: list[Job] = []
        self._words: dict[Any, Words] = {}  # by pane
        self._is_new = True  # its words have yet to be shown in full
        self._will_look = False
        self._own_widgets = lesson._widgets()
        self._widgets: dict[str, Any] = {}
        self._panels: dict[str, Any] = {}

    def select(
        self,
        panels: Sequence[str],
        controls: Sequence[str] = (),
        words: Words = lambda s: "",
        needs: Iterable[str] = (),
    ) -> None:
        """Show these in place of the last. `needs` names further computations that `words` read."""
        self._selected, self._words[self.sentence] = panels, words
        self._jobs = self._scheduler.needed_for(panels, needs)
        self._is_new = True
        with self._at_once():
            put(self.controls, objects=[self.control(name) for name in controls])
            self.open()

    def open(self) -> None:
        """Follow the lesson again, after `close`."""
        with self._at_once():
            self._scheduler.want(self, self._jobs)
            if self._show not in self._scheduler.listeners:
                self._scheduler.listeners.append(self._show)

    def close(self) -> None:
        """Stop following the lesson, until the next `open` or `select`."""
        self._scheduler.want(self, [])
        if self._show in self._scheduler.listeners:
            self._scheduler.listeners.remove(self._show)

    def belongings(self) -> Any:
        """What the visitor has done here, for another view of this kind to `take_back`."""
        return self.lesson._belongings()

    def take_back(self, belongings: Any) -> None:
        self.lesson._take_back(belongings)

    def control(self, name: str) -> Any:
        if name not in self._widgets:
            own = self._own_widgets.get(name)
            self._widgets[name] = control(self.lesson, name) if own is None else own
        return self._widgets[name]

    def _at_once(self) -> AbstractContextManager[None]:
        return self._scheduler.one_refresh(may_block=not self.lesson._visit.is_served)

    def _show(self) -> None:
        self.show(self._scheduler.state())

    def show(self, s: State) -> None:
        hidden = self._hidden(s)
        for name, widget in self._widgets.items():
            put(widget, visible=name not in hidden)
        put(self.layout, css_classes=["lesson", self.role, *["projector"] * s.projector])
        self.in_sight = [name for name in self._selected if name not in hidden]
        size = ["tall"] * (len(self.in_sight) < 3)
        panes = [
            self._show_panel(name, s, ["panel", f"span{span}", *size])
            for name, span in zip(self.in_sight, SPANS[len(self.in_sight)], strict=True)
        ]
        put(self.grid, objects=panes)
        self._show_words(s)
        alerts = (f'<p role="alert">{escape(message)}</p>' for message in self.lesson._messages)
        put(self.notice, object="".join(alerts))
        self._show_progress()

    def _hidden(self, s: State) -> Collection[str]:
        return self.lesson._hidden(s)

    def _waiting_words(self, pane: Any, s: State) -> str | None:
        """What to show while the numbers for the words are awaited; None leaves what is there."""
        return "" if s.failed and pane.object == WARMING_UP else None

    def _panel(self, name: str) -> Any:
        kind = self.lesson._panels[name]
        if name not in self._panels:
            on_tap = partial(self.lesson._on_tap, name) if name in self.lesson._tapped else None
            self._panels[name] = (
                text("", "panel")
                if isinstance(kind, Text)
                else LiveChart(kind, on_tap, margin=0, tags=[f"plot:{name}"])
            )
        return self._panels[name]

    def _show_panel(self, name: str, s: State, classes: list[str]) -> Any:
        """Stale layers go. Where that would leave nothing, or stale labels, the panel fades."""
        kind, frame = self.lesson._panels[name], self._scheduler.frames.get(name)
        stale = self._scheduler.stale_parts(name)
        if isinstance(kind, Text):
            pane, fades, classes = self._panel(name), bool(stale), [*classes, "written"]
            content = self.lesson._glossary().define(frame or "")
            put(pane, object=f'<div tabindex="0"><h3>{kind.title}</h3>{content}</div>')
        else:
            chart, frame = self._panel(name), frame or {}
            drawn = {layer for layer in kind.layers if not is_blank(frame.get(layer))}
            pane = chart.pane
            fades = bool(stale - kind.layers.keys() or (drawn and drawn <= stale))
            chart.push(frame if fades else frame | dict.fromkeys(stale & drawn), s.projector)
        uses = {"tapped": self.lesson._tapped, "dragged": self.lesson._dragged}
        classes += [use for use, panels in uses.items() if name in panels]
        put(pane, css_classes=classes + ["stale"] * fades)
        return pane

    def _show_words(self, s: State) -> None:
        awaited = [job for job in self._jobs if job.computation.is_prompt and not job.scene]
        for pane, words in self._words.items():
            said = self._waiting_words(pane, s) if awaited else words(s)
            if said is not None:
                put(pane, object=self.lesson._glossary().define(said))
            fades = not self._is_new and any(job.is_late for job in awaited)
            classes = [name for name in pane.css_classes if name != "stale"]
            put(pane, css_classes=classes + ["stale"] * fades)
        self._is_new &= bool(awaited)

    def _look_again(self) -> None:
        """Work that is compiling reports nothing, and the count beside it would stand still."""

        def look() -> None:
            self._will_look = False
            self._show_progress()

        if not self._will_look:
            self._will_look = True
            self.lesson._visit.later(1.0, look)

    def _show_progress(self) -> None:
        running = [job for job in self._jobs if job.status == "running"]
        told = [job for job in running if job.is_late or job.computation.stoppable]
        tasks = " · ".join(dict.fromkeys(j.computation.background or "Computing" for j in told))
        if told and COMPILING.news:
            tasks = f"{tasks}. {COMPILING.news}"
            self._look_again()
        share = sum(job.share for job in told) / (len(told) or 1)
        status = f'<span role="status">{tasks}…</span><progress value="{share:.2f}"></progress>'
        put(self.status, object=status if told else "")
        can_stop = any(job.computation.stoppable for job in running)
        can_resume = not can_stop and any(job.status == "stopped" for job in self._jobs)
        put(self.stop, label="Run again" if can_resume else "Stop", visible=can_stop or can_resume)
