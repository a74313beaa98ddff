"""The lesson in docs/new-lesson.md, run as it is printed."""

import re
import sys
from importlib import import_module
from pathlib import Path

import pytest
from bokeh.models import Plot

from explorer.stage import scenario
from explorer.stage.exports import export_controls, load_scenario
from explorer.stage.playground import Playground
from tests.lessons.reading import step

PAGE = (Path(__file__).parents[2] / "docs" / "new-lesson.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(?ms)^```\w+\n(.*?)^```", PAGE)


@pytest.fixture
def names(tmp_path, monkeypatch):
    for name, block in zip(("width.py", "width.md", "guide.md", "guide.py"), BLOCKS, strict=False):
        (tmp_path / name).write_text(block, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield dict(vars(import_module("width")))
    for module in ("width", "guide"):
        sys.modules.pop(module, None)


def test_the_docs_build_a_guide(names):
    seen = step(names["WidthLesson"], 1)
    assert "50% is at most half. You have drawn 0 times" in seen.words
    assert "70% is most. You have drawn 1 times" in seen.drag("line", 0.71, 9).press("again").words
    assert seen.frames["line"]["dot"] == ([0.7], [0.5])
    before = seen.next().numbers["area"]
    assert (seen.lesson.share, seen.lesson.draws) == (0.7, 0) and "No amount" not in seen.words
    after = seen.choose(1).numbers["area"]
    assert after < before and f"Yes: {after:.2f}. No amount" in seen.words


def test_the_docs_build_a_lesson_in_under_sixty_lines(names):
    code, prose, *_, part = BLOCKS
    assert len((code + prose).splitlines()) < 60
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
