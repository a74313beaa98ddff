"""Reading a lesson as a student would."""

import re
from html import unescape

from explorer.lessons.course import lesson_class
from explorer.stage.guide import Guide


def sentence(lesson):
    assert lesson.numbers
    return lesson._sentence(lesson._state())


def preset(lesson, title):
    (found,) = [p for p in lesson._prose().presets if p.title == title]
    opened = lesson(**found.settings)
    assert opened.numbers
    return opened


def plain(html):
    """The text of some HTML."""
    spaced = re.sub(r"</(p|div|h1|li|td|th)>", " ", html)
    return " ".join(unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def step(lesson, number):
    """A step of the guide of a lesson, given by its key or its class. Steps count from 1."""
    return Reader(Guide(lesson_class(lesson) if isinstance(lesson, str) else lesson, number))


class Reader:
    """What it reports is what stands on screen once all work has finished. Its actions chain."""

    def __init__(self, guide):
        self.guide, self.lesson = guide, guide.lesson

    @property
    def state(self):
        self.lesson._scheduler.finish(self.guide._jobs)
        for job in self.guide._jobs:
            if job.error:
                raise job.error
        return self.lesson._state()

    @property
    def html(self):
        assert self.state
        return self.guide.sentence.object + self.guide.answer.object

    @property
    def words(self):
        return plain(self.html)

    @property
    def numbers(self):
        return self.state.numbers

    @property
    def results(self):
        return self.state.results

    @property
    def frames(self):
        """By panel of this step: the columns of each layer, or the HTML."""
        assert self.state
        return {name: self.lesson._scheduler.frames.get(name) for name in self.guide.in_sight}

    def set(self, **settings):
        self.lesson.param.update(settings)
        return self

    def press(self, button):
        self.lesson.param.trigger(button)
        return self

    def choose(self, index):
        """Choices count from 0."""
        self.guide.choose(index)
        return self

    def drag(self, panel, x, y=0):
        self.lesson._dragged[panel].move(self.lesson, x, y)
        return self

    def tap(self, panel, x, y):
        self.lesson._on_tap(panel, x, y)
        return self

    def next(self):
        self.guide.turn_to(self.guide.number + 1)
        return self
