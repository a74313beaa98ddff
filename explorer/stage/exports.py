"""Ways to take a screen along: a script, a table, pictures and a scenario file."""

import csv
import io
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn

from explorer._errors import InputError
from explorer.plots.chart import Chart
from explorer.plots.internals import can_drop_files
from explorer.stage import scenario
from explorer.stage.controls import WIDE, asset, button, html
from explorer.stage.course import course_and_key
from explorer.stage.settings import sift

_SAVE_PLOT = asset("save_plot.js")
_REVEAL_CODE = """
const view = [...Bokeh.index.all_views()].find((v) => v.model.css_classes?.includes("code"))
const reveal = () => view?.el.scrollIntoView({block: "nearest", behavior: "smooth"})
if (source.active) setTimeout(reveal, 500)
"""


def export_controls(view: Any) -> list[Any]:
    lesson = view.lesson
    _, key = course_and_key(lesson)

    def show_code(event: Any) -> None:
        view.code.visible = event.new
        lesson._scheduler.wake()

    def download(label: str, ending: str, text: Any) -> Any:
        return pn.widgets.FileDownload(
            callback=lambda: io.BytesIO(text().encode()),
            filename=f"{key}{ending}",
            label=label,
            **WIDE,
        )

    def save_plot(ending: str) -> Any:
        widget = button(f"Save plot ({ending.upper()})")
        widget.js_on_click({"which": view.plot_choice, "key": key, "format": ending}, _SAVE_PLOT)
        return widget

    python = pn.widgets.Toggle(label="Show the Python", **WIDE)
    python.param.watch(show_code, "value")
    python.jscallback(value=_REVEAL_CODE)
    widgets = [
        python,
        download("Save numbers (CSV)", ".csv", lambda: numbers_csv(lesson._state().numbers)),
        view.plot_choice,
        *map(save_plot, ("png", "svg")),
        download("Save scenario", ".json", lambda: scenario.to_json(key, lesson._settings)),
    ]
    if can_drop_files():
        widgets += [html("Load a scenario"), _scenario_dropper(view)]
    if lesson._visit.is_served:
        widgets.append(html("The address of this page is a link to this very screen."))
    return widgets


def plot_titles(panels: Mapping[str, Any], shown: list[str]) -> dict[str, str]:
    return {panels[name].title or name: name for name in shown if isinstance(panels[name], Chart)}


def numbers_csv(numbers: Mapping[str, float]) -> str:
    text = io.StringIO()
    text.write("\ufeff")  # or Excel would misread θ
    # A spreadsheet would run a name that starts like a formula.
    rows = [("'" * name.startswith(tuple("=+-@\t\r")) + name, v) for name, v in numbers.items()]
    csv.writer(text).writerows([("quantity", "value"), *rows])
    return text.getvalue()


def load_scenario(
    lesson: Any, content: bytes | str, open_elsewhere: Callable[[str], None] | None = None
) -> None:
    course, own_key = course_and_key(lesson)
    try:
        key, settings = scenario.from_json(content, course)
        if key == own_key:
            problems = lesson._reset_to(settings)
            message = " ".join(["Part of the scenario fell back to its default.", *problems[:5]])
            lesson._notify("scenario", message if problems else "")
        elif open_elsewhere:
            known = course[key].load().param
            good, _ = sift(course[key].load(), settings)
            # What is wrong travels too, so that the other lesson can say so.
            bad = {name: str(value)[:40] for name, value in settings.items() if name in known}
            open_elsewhere(scenario.to_query(key, bad | good))
        else:
            raise InputError(f"This scenario is for ex.{course[key].class_name}. Load it there.")
    except InputError as error:
        lesson._notify("scenario", str(error))


def _scenario_dropper(view: Any) -> Any:
    def load(event: Any) -> None:
        for content in event.new.values():
            load_scenario(view.lesson, content, view.open_elsewhere)

    dropper = pn.widgets.FileDropper(max_file_size="1MB", previews=[], height=80, **WIDE)
    dropper.param.watch(load, "value")
    return dropper
