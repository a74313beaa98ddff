"""The layout of a lesson. It needs no page around it, so it is the same in a notebook."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import param

from explorer.plots.live import LiveChart
from explorer.stage import controls
from explorer.stage.controls import button, html
from explorer.stage.exports import export_controls, plot_titles
from explorer.stage.prose import WARMING_UP, Preset
from explorer.stage.steps import Text

STYLE = (Path(__file__).parent / "lesson.css").read_text(encoding="utf-8")
TEXT_STYLE = (Path(__file__).parent / "text.css").read_text(encoding="utf-8")
# Twelfths of the width that each panel takes, by the number of panels.
SPANS = {1: [12], 2: [6] * 2, 3: [6, 6, 12], 4: [6] * 4, 5: [4] * 3 + [6] * 2, 6: [4] * 6}


class LessonView:
    def __init__(self, lesson: Any) -> None:
        self._lesson, prose = lesson, lesson._prose()
        self._own_widgets, self._controls = lesson._widgets(), {}  # type: ignore[var-annotated]
        self._panels: dict[str, Any] = {}
        self._shown: dict[str, Any] = {}
        self._notice, self._advice = _text("", "notice"), _text("", "advice")
        self._sentence, self._formula = _text(WARMING_UP, "sentence"), _text("", "formula")
        self._status = _text("", "status")
        self._stop = button("Stop", lesson._stop_or_resume, visible=False)
        self._grid = _group("grid")
        self.code = _text("", "code", visible=False)
        self.plot_choice: Any = None  # built with the export controls
        heading = _text(f"<h1>{prose.title}</h1><p>{prose.lead}</p>", "heading")
        below = [self._formula, self.code, _text(prose.sections, "prose")]
        self.layout = _group(
            "lesson",
            heading,
            _group("side", *self._side(prose.presets)),
            _group("stage", self._notice, self._sentence, self._grid, self._status),
            _group("below", *below),
        )

    def show(self, s: Any, frames: Mapping[str, Any]) -> None:
        lesson, hidden = self._lesson, set(self._lesson._hidden(s))
        if self._differs("hidden", hidden):
            self._arrange(hidden)
        if self._differs("projector", s.projector):
            self.layout.css_classes = ["lesson", "projector"] if s.projector else ["lesson"]
            for panel in self._panels.values():
                if isinstance(panel, LiveChart):
                    panel.projector = s.projector
        for name, frame in frames.items():
            if name in self._panels:
                self._fill(name, frame)
        if lesson._is_ready:
            self._write(self._sentence, lesson._sentence(s))
            self._write(self._formula, lesson._formula(s))
        elif lesson._failures and self._sentence.object == WARMING_UP:
            self._write(self._sentence, "")
        alerts = "".join(f'<p role="alert">{escape(text)}</p>' for text in lesson._messages)
        self._write(self._notice, alerts)
        self._show_progress()
        if self.code.visible:
            self._write(self.code, f'<pre tabindex="0">{escape(lesson.script)}</pre>')

    def _side(self, presets: tuple[Preset, ...]) -> list[Any]:
        lesson = self._lesson
        first = [self._control(name) for name in lesson._first if name != "many"]
        draws = [button("Draw again", lesson._draw_again)] if lesson._is_random else []
        if "many" in lesson._first:
            draws.append(pn.widgets.Toggle.from_param(lesson.param.many, **controls.WIDE))
        tries = [
            button(preset.title, partial(self._try, preset), css_classes=["preset"], margin=(2, 0))
            for preset in presets
        ]
        for widget in tries:
            widget.stylesheets = [TEXT_STYLE]
        return [
            *first,
            *([pn.Row(*draws, styles={"gap": "6px"}, **controls.WIDE)] if draws else []),
            self._stop,
            _text("<h2>Try this</h2>", "subheading"),
            *tries,
            self._advice,
            _folded("More settings", self._more),
            _folded("Save, share and export", partial(export_controls, lesson, self)),
        ]

    def _more(self) -> list[Any]:
        lesson = self._lesson
        skipped = {*lesson._first, "seed", "projector"}
        names = [name for name in lesson._settings if name not in skipped]
        names += ["seed"] * (lesson._is_random and "seed" not in lesson._first) + ["projector"]
        return [self._control(name) for name in names]

    def _control(self, name: str) -> Any:
        own = self._own_widgets.get(name)
        widget = self._controls[name] = controls.control(self._lesson, name) if own is None else own
        widget.visible = name not in self._shown.get("hidden", ())
        return widget

    def _try(self, preset: Preset) -> None:
        self._lesson._reset_to(preset.settings)
        title = escape(preset.title) + "." * (not preset.title.endswith("?"))
        self._write(self._advice, f"<p><b>{title}</b> {preset.advice}</p>")

    def _arrange(self, hidden: set[str]) -> None:
        for name, widget in self._controls.items():
            widget.visible = name not in hidden
        names = [name for name in self._lesson._panels if name not in hidden]
        if self._differs("panels", names):
            for name, span in zip(names, SPANS[len(names)], strict=True):
                panel = self._panel(name)
                panel.css_classes = ["panel", f"span{span}", *(["tall"] * (len(names) < 3))]
            self._grid.objects = [self._panels[name] for name in names]

            self.list_plots()

    def list_plots(self) -> None:
        if self.plot_choice is not None:
            titles = plot_titles(self._lesson._panels, self._shown["panels"])
            self.plot_choice.param.update(options=titles, value=next(iter(titles.values())))

    def _panel(self, name: str) -> Any:
        """Built when first shown."""
        if name not in self._panels:
            lesson, kind = self._lesson, self._lesson._panels[name]
            if isinstance(kind, Text):
                self._panels[name] = _text("", "panel")
            else:
                self._panels[name] = LiveChart(
                    kind,
                    partial(lesson._on_tap, name) if name in lesson._tapped else None,
                    projector=lesson.projector,
                    margin=0,
                    tags=[f"plot:{name}"],
                )
            self._fill(name, lesson._frames.get(name, "" if isinstance(kind, Text) else {}))
        return self._panels[name]

    def _fill(self, name: str, frame: Any) -> None:
        if isinstance(frame, str):
            title = self._lesson._panels[name].title
            self._write(self._panels[name], f'<div tabindex="0"><h3>{title}</h3>{frame}</div>')
        else:
            self._panels[name].push(frame)

    def _show_progress(self) -> None:
        lesson = self._lesson
        # Work is announced only once it has lasted, or the line would flicker during a drag.
        lasting = {
            step: share
            for step, share in lesson._running.items()
            if step in lesson._lasting or step.stoppable
        }
        parts = [
            f'{step.background or "Computing"}… <progress value="{share:.2f}"></progress>'
            for step, share in lasting.items()
        ]
        self._write(self._status, f'<span role="status">{" ".join(parts)}</span>' if parts else "")
        stoppable = any(step.stoppable for step in lesson._running)
        label = "Stop" if stoppable else "Run again" if lesson._stopped else ""
        if self._differs("stop", label):
            self._stop.param.update(label=label or "Stop", visible=bool(label))

    def _differs(self, key: str, value: Any) -> bool:
        changed = key not in self._shown or self._shown[key] != value
        self._shown[key] = value
        return changed

    @staticmethod
    def _write(pane: Any, text: str) -> None:
        if pane.object != text:
            pane.object = text


def _text(text: str, role: str, **options: Any) -> Any:
    return html(text, role, stylesheets=[TEXT_STYLE], **options)


def _group(role: str, *children: Any) -> Any:
    return pn.Column(
        *children, css_classes=[role], stylesheets=[STYLE], sizing_mode="stretch_width", margin=0
    )


def _folded(title: str, build: Callable[[], list[Any]]) -> Any:
    """A section whose widgets are built when it is first opened, which keeps joining cheap."""

    def toggle(event: param.parameterized.Event) -> None:
        if not body.objects:
            body.objects = build()
        body.visible, header.label = event.new, f"{'▾' if event.new else '▸'} {title}"

    header = pn.widgets.Toggle(
        label=f"▸ {title}", css_classes=["fold"], stylesheets=[TEXT_STYLE], **controls.WIDE
    )
    body = pn.Column(visible=False, sizing_mode="stretch_width", margin=0)
    header.param.watch(toggle, "value")
    return pn.Column(header, body, sizing_mode="stretch_width", margin=0)
