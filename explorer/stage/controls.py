"""A widget for each kind of setting."""

from typing import Any

import panel as pn
import param
from bokeh.models import CustomJSTickFormatter

from explorer._errors import InputError
from explorer.stage.settings import LONGEST_TEXT, Rungs, as_text, checked

LONGEST_SLIDER = 1000  # steps; a whole number with more is typed
_MENU = "select.bk-input { font-size: var(--bokeh-font-size); }"
WIDE = {"sizing_mode": "stretch_width", "margin": (3, 0)}


def control(lesson: Any, name: str) -> Any:
    widget = _widget(lesson, lesson.param[name])
    widget._debounce = 0  # Panel would wait 50 ms; the lesson coalesces events itself
    return widget


def button(label: str, action: Any = None, **options: Any) -> Any:
    widget = pn.widgets.Button(label=label, **WIDE | options)
    if action:
        widget.on_click(lambda _: action())
    return widget


def html(text: str = "", *classes: str, **options: Any) -> Any:
    """A pane for HTML that we wrote. Escape users' text before it gets here."""
    options = {"sizing_mode": "stretch_width", "margin": 0, "disable_math": True} | options
    return _LiveHTML(text, css_classes=list(classes), **options)


def _widget(lesson: Any, parameter: Any) -> Any:
    widgets = pn.widgets
    if isinstance(parameter, Rungs):
        return _rung_slider(lesson, parameter)
    if isinstance(parameter, param.Event):
        return button(parameter.label, lambda: lesson.param.trigger(parameter.name))
    if isinstance(parameter, param.Boolean):
        return widgets.Checkbox.from_param(parameter, **WIDE)
    if isinstance(parameter, param.Selector):
        return widgets.Select.from_param(parameter, description=None, stylesheets=[_MENU], **WIDE)
    if isinstance(parameter, param.Integer):
        if parameter.bounds[1] - parameter.bounds[0] > LONGEST_SLIDER:
            return _typed(lesson, parameter, widgets.TextInput)
        return widgets.IntSlider.from_param(parameter, **WIDE)
    if isinstance(parameter, param.Number):
        return widgets.FloatSlider.from_param(parameter, format="0[.][000]", **WIDE)
    several_lines = isinstance(parameter, param.String) and "\n" in parameter.default
    return _typed(lesson, parameter, widgets.TextAreaInput if several_lines else widgets.TextInput)


class _LiveHTML(pn.pane.HTML):
    """Panel rebuilds every property of a pane, stylesheets too, each time its text changes."""

    priority = None  # never chosen by pn.panel

    def _update(self, ref: str, model: Any) -> None:
        model.text = self._transform_object(self.object)["object"]


class _TextSlider(pn.widgets.IntSlider):
    """It slides along positions, and the browser shows each position's text."""

    texts = param.List(item_type=str)
    _rename = {"texts": None}

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties = super()._process_param_change(params)
        if "texts" in params:  # made here, as a Bokeh model cannot serve two documents
            code = "return texts[Math.round(tick)]"
            properties["format"] = CustomJSTickFormatter(args={"texts": self.texts}, code=code)
        return properties


def _rung_slider(lesson: Any, parameter: Rungs) -> Any:
    def position(value: float) -> int:
        return min(range(len(rungs)), key=lambda i: abs(rungs[i] - value))

    def describe(value: float) -> dict[str, Any]:
        texts = [f"{rung:,.10g}" for rung in rungs]
        texts[position(value)] = f"{value:,.10g}"  # a link may ask for a value between rungs
        return {"value": position(value), "texts": texts}

    def move(event: Any) -> None:
        if position(getattr(lesson, name)) != event.new:
            setattr(lesson, name, rungs[event.new])

    name, rungs = parameter.name, parameter.rungs
    start = describe(getattr(lesson, name))
    slider = _TextSlider(label=parameter.label, end=len(rungs) - 1, **start, **WIDE)
    slider.param.watch(move, "value")
    lesson.param.watch(lambda event: slider.param.update(**describe(event.new)), name)
    return slider


def _typed(lesson: Any, parameter: Any, kind: Any) -> Any:
    """What is typed stays in the box even if it cannot be used."""

    def enter(event: Any) -> None:
        try:
            setattr(lesson, name, checked(parameter, event.new))
            lesson._notify(name, "")
        except InputError as error:
            lesson._notify(name, str(error))

    name = parameter.name
    box = kind(
        label=parameter.label, value=as_text(getattr(lesson, name)), max_length=LONGEST_TEXT, **WIDE
    )
    box.param.watch(enter, "value")
    lesson.param.watch(lambda event: box.param.update(value=as_text(event.new)), name)
    return box
