"""What holds for every lesson."""

import math
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from bokeh.document import Document

import explorer as ex
from explorer.lessons.course import COURSE, lesson_class
from explorer.stage import scenario
from explorer.stage.exports import load_scenario
from explorer.stage.settings import sift

SCENARIOS = sorted((Path(__file__).parent / "scenarios").glob("*.json"))
# Fewer simulated samples. What the full number shows is in the lesson's own tests.
QUICK = {"transport": {"samples": 50}}


def run(script):
    namespace = {}
    exec(script, namespace)
    return namespace["numbers"]


@pytest.mark.parametrize("key", COURSE)
def test_presets_work_and_the_python_reproduces_the_numbers(key):
    quick = QUICK.get(key, {})
    lesson = lesson_class(key)(**quick)
    for _ in range(2):  # as in two cells of a notebook
        Document().add_root(lesson.__panel__().get_root())
    presets, seen = lesson._prose().presets, [lesson.numbers]
    assert run(lesson.script) == pytest.approx(lesson.numbers, rel=1e-6, abs=1e-9)
    assert 3 <= len(presets) <= 5
    for preset in presets:
        assert lesson._reset_to(preset.settings | quick) == []
        seen.append(lesson.numbers)
        assert seen[-1]
        assert not any(map(math.isnan, seen[-1].values()))
        assert "…" not in lesson._sentence(lesson._state())
    assert run(lesson.script) == pytest.approx(lesson.numbers, rel=1e-6, abs=1e-9)
    assert any(numbers != seen[0] for numbers in seen)


@pytest.mark.parametrize("key", COURSE)
def test_settings_survive_a_link_and_a_file(key):
    kind = lesson_class(key)
    defaults, _ = sift(kind, {name: p.default for name, p in kind.param.objects(False).items()})
    for preset in kind._prose().presets:
        settings = defaults | sift(kind, preset.settings)[0] | {"seed": 12}
        query = dict(parse_qsl(scenario.to_query(key, settings)[1:], keep_blank_values=True))
        assert query.pop("lesson") == key
        assert sift(kind, query) == (settings, [])
        saved_key, saved = scenario.from_json(scenario.to_json(key, settings), COURSE)
        assert (saved_key, sift(kind, saved)) == (key, (settings, []))


@pytest.mark.parametrize("key", COURSE)
def test_a_link_cannot_ask_for_unbounded_work(key):
    kind = lesson_class(key)
    numeric = [name for name, p in kind.param.objects(False).items() if hasattr(p, "step")]
    for text in ("1e15", "-1e15", "nan", "inf", "9" * 5000):
        assert sift(kind, {name: text for name in numeric if name[0] != "_"})[0] == {}


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_every_saved_scenario_still_opens_whole(path):
    key, saved = scenario.from_json(path.read_bytes(), COURSE)
    settings, problems = sift(lesson_class(key), saved)
    assert problems == []
    whole = {name: settings[name] for name in saved}
    assert {k: list(v) if isinstance(v, tuple) else v for k, v in whole.items()} == saved


def test_there_is_a_saved_scenario_of_every_lesson_and_version():
    expected = {f"{key}-v{scenario.VERSION}" for key in COURSE}
    assert expected <= {path.stem for path in SCENARIOS}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"theta1,theta2", "not JSON"),
        (b"\x89PNG\xff\xfe", "not JSON"),
        (b"[" * 50_000, "not JSON"),
        (b" " * 100_000, "larger than 64 kB"),
        (b'{"lesson": "binary"}', "not a scenario"),
        (scenario.to_json("binary", {}).replace('"version": 1', '"version": 2'), "Upgrade"),
        (scenario.to_json("chess", {}), "a known lesson"),
        (scenario.to_json("entry", {}), "ex.EntryLesson"),
    ],
)
def test_a_bad_scenario_costs_no_setting(content, message):
    lesson = ex.TheoryLesson(n=50)
    load_scenario(lesson, content)
    assert message in lesson._messages[0]
    assert lesson.n == 50


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_with_one_bad_value_keeps_the_others(encoding):
    lesson = ex.TheoryLesson()
    load_scenario(lesson, scenario.to_json("theory", {"n": [5], "theta1": 0.1}).encode(encoding))
    assert (lesson.n, lesson.theta1) == (100, 0.1)
    assert "n is [5]" in lesson._messages[0]
