"""The form of every guide. What a step claims is tested beside its lesson."""

import re
import subprocess
import sys

import pytest

from explorer.lessons.course import COURSE, lesson_class
from explorer.stage import navigation
from explorer.stage.computations import State
from explorer.stage.guide import PENDING
from explorer.stage.markup import markup
from tests.browser.driving import ROOT
from tests.lessons.reading import plain, step

GUIDED = [key for key, entry in COURSE.items() if entry.steps]


def count_words(html):
    """A formula counts as one."""
    words = plain(re.sub(r"<math.*?</math>", "x", html)).split()
    return sum(any(map(str.isalnum, word)) for word in words)


@pytest.mark.parametrize("key", GUIDED)
def test_a_guide_is_a_few_short_steps_with_every_number_and_term_supplied(key):
    seen = step(key, 1)
    guide, glossary = seen.guide, seen.lesson._glossary()
    assert 4 <= len(guide.steps) <= 7
    for each in guide.steps:
        where = f"step {guide.number}"
        assert each.question.endswith("?"), where
        assert 1 <= len(each.panels) <= 2 and len(each.controls) <= 2, where
        assert len(each.choices) in (0, 2, 3, 4), where
        assert not each.choices or any(choice.is_right for choice in each.choices), where
        for index in (None, *range(len(each.choices))):
            html = (seen if index is None else seen.choose(index)).html
            assert not re.search(rf"{PENDING}|\bnan\b|\[\[|=>", plain(html)), (where, plain(html))
            answer = "".join(re.findall(r'(?s)<div role="status".*?</div>', html))
            assert count_words(html) - count_words(answer) <= 60, (where, plain(html))
            assert count_words(answer) <= 25, (where, plain(answer))
            assert re.findall("<dfn>(.*?)</dfn>", html) == [], f"{where}: not in the glossary"
        assert glossary.unknown(markup(each.question)) == [], where
        assert all(seen.frames.values()), f"{where} has an empty panel"
        seen.next()


@pytest.mark.parametrize("key", COURSE)
def test_every_term_in_a_playground_is_in_the_glossary(key):
    lesson = lesson_class(key)
    prose, glossary = lesson._prose(), lesson._glossary()
    texts = [prose.title, prose.lead, prose.sections, *(p.advice for p in prose.presets)]
    assert glossary.unknown("".join(texts + [term.definition for term in glossary.terms])) == []


def test_a_wrong_prediction_is_shown_the_right_one():
    def marks():
        return [button.css_classes[1:] for button in seen.guide.choices[:3]]

    seen = step("binary", 3)
    assert marks() == [[], [], []]
    assert seen.choose(0).words and marks() == [["wrong"], [], ["right"]]


def test_an_awaited_blank_keeps_its_last_value_and_fades_when_late():
    seen = step("binary", 2)
    guide, s = seen.guide, seen.state
    said = guide._fill("{both beliefs:.0%}", s)
    awaited = vars(s) | {"numbers": {}}
    assert guide._fill("{both beliefs:.0%}", State(**awaited | {"is_late": False})) == said
    late = State(**awaited | {"is_late": True})
    assert '<span class="stale">80%</span>' in guide._fill("{both beliefs:.0%}", late)
    assert PENDING in seen.next().guide._fill("{both beliefs:.0%}", late)


def test_the_first_screen_needs_no_compiled_code():
    program = """
import gc
from numba.core.dispatcher import Dispatcher
from tests.lessons.reading import step
assert step("binary", 1).words
kernels = [found for found in gc.get_objects() if type(found).__mro__.count(Dispatcher)]
assert kernels and [kernel for kernel in kernels if kernel.signatures] == []
"""
    assert navigation.read(COURSE, {})[0] == ("binary", 1)
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)


@pytest.mark.parametrize(
    ("query", "place", "settings", "problem"),
    [
        ({"lesson": "entry"}, ("entry", 0), {}, ""),
        ({"n": "50"}, ("binary", 0), {"n": "50"}, ""),
        ({"lesson": "dilation", "step": "2"}, ("dilation", 2), {}, ""),
        ({"lesson": "dilation", "step": "-1"}, ("dilation", 1), {}, "no step '-1'"),
        ({"lesson": "dilation", "step": "2", "n": "9"}, ("dilation", 2), {}, "its own settings"),
        ({"lesson": "data", "step": "1"}, ("data", 0), {}, "no guide"),
        ({"page": "map"}, ("map", 0), {}, ""),
    ],
)
def test_a_link_names_a_place(query, place, settings, problem):
    *found, problems = navigation.read(COURSE, query)
    assert found == [place, settings]
    assert [problem in said for said in problems] == [True] * bool(problem)


def test_in_a_notebook_a_guide_ends_in_its_lesson_with_the_same_settings():
    lesson = lesson_class("dilation")(seed=5)
    shown, last = lesson.guide, step("dilation", len(lesson._steps())).lesson
    for _ in lesson._steps():
        (onward,) = shown.select(lambda part: "next" in getattr(part, "css_classes", ()))
        onward.clicks += 1
    assert shown.objects == [lesson.__panel__()]
    assert lesson._settings.items() <= last._settings.items()
