"""The view of a whole lesson, with its prose, its presets and its exports."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any

import panel as pn

from explorer.stage.computations import State
from explorer.stage.controls import TEXT_STYLE, WIDE, button, folded, group, put, text
from explorer.stage.exports import export_controls, plot_titles
from explorer.stage.prose import Preset
from explorer.stage.settings import DrawSwitch
from explorer.stage.view import View


class Playground(View):
    """`open_elsewhere` takes the query of another lesson's link, where a page can follow one."""

    def __init__(self, lesson: Any, open_elsewhere: Callable[[str], None] | None = None) -> None:
        super().__init__(lesson)
        prose = lesson._prose()
        define = lesson._glossary().define
        self.open_elsewhere = open_elsewhere
        self.code = text("", "code", visible=False)
        self.plot_choice = pn.widgets.Select(label="Plot to save", **WIDE)
        self._advice, formula = text("", "advice"), text("", "formula")
        self._advised: tuple[dict[str, Any], Preset | None] = {}, None  # and what it set
        self._words[formula] = lesson._formula
        kinds = lesson.param.objects(False)
        switches = [name for name in lesson._first if isinstance(kinds.get(name), DrawSwitch)]
        draws = [button("Draw again", lesson._draw_again)] if lesson._is_random else []
        draws += map(self.control, switches)
        style = {"css_classes": ["preset"], "margin": (2, 0), "stylesheets": [TEXT_STYLE]}
        self._presets = [
            button(p.title, partial(self.try_preset, p), **style) for p in prose.presets
        ]
        self.side.objects = [
            self.controls,
            *([pn.Row(*draws, styles={"gap": "6px"}, **WIDE)] if draws else []),
            self.stop,
            text("<h2>Try this</h2>", "subheading"),
            *self._presets,
            *(folded(k, partial(self._unfold, names)) for k, names in lesson._folds.items()),
            folded("More settings", self._more),
            folded("Save, share and export", partial(export_controls, self)),
        ]
        self.layout.objects = [
            text(define(f"<h1>{prose.title}</h1>"), "heading"),
            text(define(f"<p>{prose.lead}</p>"), "lead"),
            self._advice,  # it takes the lead's place, and so covers no control
            *self.layout,
            group("below", formula, self.code, text(define(prose.sections), "prose")),
        ]
        first = [name for name in lesson._first if name not in switches]
        undrawn = [name for name, job in self._scheduler.jobs.items() if not job.computation.draws]
        self.select(list(lesson._panels), first, lesson._sentence, undrawn)

    def try_preset(self, preset: Preset) -> None:
        self.lesson._reset_to(preset.settings)
        self._advised = self._situation(), preset
        self._scheduler.wake()

    def show(self, s: State) -> None:
        super().show(s)
        settings, preset = self._advised
        self._advise(preset if settings == self._situation() else None)
        titles = plot_titles(self.lesson._panels, self.in_sight)
        if titles != self.plot_choice.options:
            self.plot_choice.param.update(options=titles, value=next(iter(titles.values()), None))
        if self.code.visible:
            put(self.code, object=f'<pre tabindex="0">{escape(self.lesson._program(s))}</pre>')

    def _advise(self, preset: Preset | None) -> None:
        advice = ""
        if preset:
            title = escape(preset.title) + "." * (not preset.title.endswith("?"))
            advice = self.lesson._glossary().define(f"<p><b>{title}</b> {preset.advice}</p>")
        put(self._advice, object=advice, visible=bool(advice))
        for widget in self._presets:
            is_chosen = preset is not None and preset.title == widget.label
            put(widget, css_classes=["preset", *["chosen"] * is_chosen])

    def _situation(self) -> dict[str, Any]:
        return self.lesson._settings | {"projector": None}

    def _more(self) -> list[Any]:
        lesson = self.lesson
        placed = {*lesson._first, "seed", "projector"}.union(*lesson._folds.values())
        names = [name for name in lesson._settings if name not in placed]
        names += ["seed"] * (lesson._is_random and "seed" not in lesson._first) + ["projector"]
        return self._unfold(names)

    def _unfold(self, names: Sequence[str]) -> list[Any]:
        widgets = [self.control(name) for name in names]
        self._scheduler.refresh()  # hides those that have no part
        return widgets
