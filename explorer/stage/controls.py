"""A widget for each kind of setting, and the other small parts of a view."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import param

from explorer._errors import InputError
from explorer.plots import internals
from explorer.stage.settings import LONGEST_TEXT, DrawSwitch, Rungs, as_text, checked

LONGEST_SLIDER = 1000  # steps; a whole number with more is typed
LONGEST_TRIP = 5.0  # seconds that a message is taken to need, at worst
AT_REST = 0.4  # seconds without a move
WIDE = {"sizing_mode": "stretch_width", "margin": (3, 0)}
_MENU = "select.bk-input { font-size: var(--bokeh-font-size); }"
MOST_BUTTONS = 3  # a setting with more values than this gets a menu


def asset(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")


STYLE, TEXT_STYLE, GUIDE_STYLE = map(asset, ("lesson.css", "text.css", "guide.css"))


def control(lesson: Any, name: str) -> Any:
    widget = _widget(lesson, lesson.param[name])
    internals.answer_at_once(widget)
    return widget


def options_control(lesson: Any, name: str, offered: list[str] | None) -> Any:
    """Some values of a selector, or all of them: side by side if they are few."""
    parameter = lesson.param[name]
    options = {k: v for k, v in parameter.get_range().items() if not offered or str(v) in offered}
    if len(options) > MOST_BUTTONS:
        widget = pn.widgets.Select(
            label=parameter.label, options=options, stylesheets=[_MENU], **WIDE
        )
    else:
        widget = pn.widgets.RadioButtonGroup(
            options=options, css_classes=["options"], stylesheets=[GUIDE_STYLE], **WIDE
        )

    def offer(value: Any) -> Any:
        return value if value in options.values() else widget.value

    widget.value = offer(getattr(lesson, name))
    internals.answer_at_once(widget)
    return _in_step(lesson, name, widget, offer)


def scripts(*sources: str) -> Any:
    return html("".join(f"<script>{source}</script>" for source in sources), visible=False)


def button(label: str, action: Any = None, **options: Any) -> Any:
    widget = pn.widgets.Button(label=label, **WIDE | options)
    if action:
        widget.on_click(lambda _: action())
    return widget


def html(content: str = "", *classes: str, **options: Any) -> Any:
    """A pane for HTML that we wrote. Escape users' text before it gets here."""
    options = {"sizing_mode": "stretch_width", "margin": 0, "disable_math": True} | options
    return internals.html_pane(content, css_classes=list(classes), **options)


def text(content: str, role: str, **options: Any) -> Any:
    return html(content, role, stylesheets=[TEXT_STYLE], **options)


def group(role: str, *children: Any) -> Any:
    return pn.Column(
        *children, css_classes=[role], stylesheets=[STYLE], sizing_mode="stretch_width", margin=0
    )


def folded(title: str, build: Callable[[], list[Any]]) -> Any:
    """A section whose widgets are built when it is first opened, which keeps joining cheap."""

    def toggle(event: param.parameterized.Event) -> None:
        if not body.objects:
            body.objects = build()
        body.visible, header.label = event.new, f"{'▾' if event.new else '▸'} {title}"

    header = pn.widgets.Toggle(
        label=f"▸ {title}", css_classes=["fold"], stylesheets=[TEXT_STYLE], **WIDE
    )
    body = pn.Column(visible=False, sizing_mode="stretch_width", margin=0)
    header.param.watch(toggle, "value")
    return pn.Column(header, body, sizing_mode="stretch_width", margin=0)


def put(component: Any, **values: Any) -> None:
    """Set what differs: it costs Panel far more to find that nothing does."""
    if changed := {k: v for k, v in values.items() if getattr(component, k) != v}:
        component.param.update(changed)


def _widget(lesson: Any, parameter: Any) -> Any:
    widgets, name, options = pn.widgets, parameter.name, {"label": parameter.label, **WIDE}
    if isinstance(parameter, Rungs):
        return _rung_slider(lesson, parameter)
    if isinstance(parameter, param.Event):
        return button(parameter.label, lambda: lesson.param.trigger(name))
    if isinstance(parameter, param.Boolean):
        kind = widgets.Toggle if isinstance(parameter, DrawSwitch) else widgets.Checkbox
    elif isinstance(parameter, param.Selector):
        kind = widgets.Select
        options |= {"options": parameter.get_range(), "stylesheets": [_MENU]}
    elif isinstance(parameter, param.Number):
        (low, high), is_whole = parameter.bounds, isinstance(parameter, param.Integer)
        if is_whole and high - low > LONGEST_SLIDER:
            return _typed(lesson, parameter, widgets.TextInput)
        kind = widgets.IntSlider if is_whole else widgets.FloatSlider
        options |= {"start": low, "end": high, "step": parameter.step or (1 if is_whole else 0.1)}
        options |= {} if is_whole else {"format": "0[.][000]"}
    else:
        is_long = isinstance(parameter, param.String) and "\n" in parameter.default
        return _typed(lesson, parameter, widgets.TextAreaInput if is_long else widgets.TextInput)
    return _in_step(lesson, name, kind(value=getattr(lesson, name), **options))


def _rung_slider(lesson: Any, parameter: Rungs) -> Any:
    def position(value: float) -> int:
        return min(range(len(rungs)), key=lambda i: abs(rungs[i] - value))

    def texts() -> list[str]:
        values, value = list(rungs), getattr(lesson, name)
        values[position(value)] = value  # a link may ask for a value between rungs
        return [f"{value:,.10g}" for value in values]

    name, rungs = parameter.name, parameter.rungs
    start = {"value": position(getattr(lesson, name)), "texts": texts()}
    slider = internals.text_slider(label=parameter.label, end=len(rungs) - 1, **start, **WIDE)
    lesson.param.watch(lambda _: slider.retext(texts()), name)
    return _in_step(lesson, name, slider, position, rungs.__getitem__)


def _in_step(
    lesson: Any,
    name: str,
    widget: Any,
    show: Callable[[Any], Any] = lambda value: value,
    read: Callable[[Any], Any] = lambda value: value,
) -> Any:
    """Binds a widget to a setting.

    A value that we send and one that the visitor sends can cross, and each side would keep the
    other's. So after a move that may have crossed, the browser is told once more what holds.
    """
    visit, tag = lesson._visit, f"control:{id(widget)}"
    sent, moves = -math.inf, 0

    def follow(_: Any) -> None:
        nonlocal sent
        if (value := show(getattr(lesson, name))) != widget.value:
            sent, widget.value = visit.now(), value

    def move(event: Any) -> None:
        nonlocal moves
        if event.new != show(getattr(lesson, name)):
            setattr(lesson, name, read(event.new))
            moves += 1
            if visit.now() - sent < LONGEST_TRIP and visit.is_served:
                visit.later(AT_REST, partial(confirm, moves))

    def confirm(after: int) -> None:
        nonlocal sent
        if after == moves:
            sent = visit.now()
            visit.send_again(tag, "value")

    widget.tags = [tag]
    widget.param.watch(move, "value")
    lesson.param.watch(follow, name)
    return widget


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
