"""The lesson in docs/new-lesson.md, run as it is printed."""

import re
from importlib import import_module
from pathlib import Path

import pytest
from bokeh.models import Plot

from explorer.stage import scenario
from explorer.stage.exports import export_controls, load_scenario
from explorer.stage.playground import Playground

PAGE = (Path(__file__).parents[2] / "docs" / "new-lesson.md").read_text(encoding="utf-8")


def test_the_docs_build_a_lesson_in_under_sixty_lines(tmp_path, monkeypatch):
    code, prose, part = re.findall(r"(?ms)^```\w+\n(.*?)^```", PAGE)
    assert len((code + prose).splitlines()) < 60
    (tmp_path / "width.py").write_text(code, encoding="utf-8")
    (tmp_path / "width.md").write_text(prose, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    names = dict(vars(import_module("width")))
    lesson = names["WidthLesson"]()
    view = Playground(lesson)
    figure = view.layout.get_root().select_one({"type": Plot})
    assert export_controls(view)

    before = lesson.numbers["area"]
    view.try_preset(lesson._prose().presets[0])
    area = lesson.numbers["area"]
    assert area < before and area == pytest.approx(0.25, abs=0.04)
    curve, now = (renderer.data_source.data["y"] for renderer in figure.renderers)
    assert now == [area] == curve[-1:] and f"<b>{area:.2f}</b>" in view.sentence.object
    exec(lesson.script, names)
    assert names["numbers"] == lesson.numbers
    load_scenario(lesson, scenario.to_json("WidthLesson", {"n": 30}))
    assert lesson.n == 30

    exec(part, names)
    assert names["view"].sentence.object == "n is 100."
