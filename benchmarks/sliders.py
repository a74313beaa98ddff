"""What a slider event or a guide's step costs the server: computing, pushing and serialising."""

import time
from statistics import median

import holoviews as hv
import panel as pn
import param
from bokeh.document import Document
from bokeh.protocol import Protocol

from benchmarks.timing import Row
from explorer.lessons.course import COURSE, lesson_class
from explorer.plots.chart import Chart
from explorer.stage.guide import Guide

EVENTS = 15


def run():
    for key, entry in COURSE.items():
        lesson = lesson_class(key)()
        name, values = first_slider(lesson)
        ours, frames = _ours(lesson, name, values)
        label = f"Slider event, {entry.title} ({name})"
        baseline = _dynamic_map(lesson, frames) if key in ("binary", "entry", "theory") else None
        yield Row(label, ours, baseline, limit=0.02)
    for entry in COURSE.values():
        if entry.steps:
            kind, numbers = entry.load(), range(1, len(entry.steps) + 1)
            for name, walk in (("step", _walk), ("jump", _jumps)):
                walks = [walk(kind, numbers) for _ in range(4)][1:]  # the first compiles, renders
                slowest = max(map(median, zip(*walks, strict=True)))
                yield Row(f"Slowest {name}, {entry.title}", slowest, limit=0.15)


def first_slider(lesson):
    """The first slider in sight, and values near its default."""
    hidden = lesson._hidden(lesson._state())
    for name in lesson._first:
        parameter = lesson.param.objects(False).get(name)
        if isinstance(parameter, param.Number) and name not in hidden:
            low, high = parameter.bounds
            step = parameter.step or 1
            values = getattr(parameter, "rungs", None) or [
                value
                for k in range(-8, 9)
                if low <= (value := parameter.default + k * step) <= high
            ]
            nearby = sorted(values, key=lambda value: abs(value - parameter.default))[:6]
            return name, [nearby[(i + 1) % len(nearby)] for i in range(EVENTS)]
    raise LookupError(f"{lesson.name} has no slider")


def _ours(lesson, name, values):
    """The event loop's own processor time. Background work runs on other threads."""
    document, times, frames = Document(), [], []
    document.add_root(lesson.__panel__().get_root(document))
    lesson._visit.soon = lambda callback: None  # leave the refreshing to this loop
    for value in values:
        _ = lesson.numbers
        began = time.thread_time()
        with _Message(document):
            setattr(lesson, name, value)
            lesson._scheduler.refresh(may_block=True)
        times.append(time.thread_time() - began)
        frames.append(dict(lesson._scheduler.frames))
    _ = lesson.numbers
    return median(times), frames


def _walk(kind, numbers):
    """A new visitor turns to each step in order, and back to the first."""
    return _turns(kind, (*numbers[1:], 1))


def _jumps(kind, numbers):
    """For each later step, a new visitor goes there straight from the first."""
    return [_turns(kind, [number])[0] for number in numbers[2:]]


def _turns(kind, numbers):
    """The event loop's processor time for each turn to a step."""
    guide, document, times = Guide(kind), Document(), []
    document.add_root(guide.layout.get_root(document))
    guide.lesson._visit.soon = lambda callback: None
    for number in numbers:
        guide.lesson._scheduler.finish(guide._jobs)
        guide.stock_up().result()  # as the server does while the student reads
        guide.prepare_next()
        began = time.thread_time()
        with _Message(document), document.models.freeze():  # as a served visit does
            guide.turn_to(number)
        times.append(time.thread_time() - began)
    guide.lesson._scheduler.finish(guide._jobs)
    guide.close()
    return times


def _dynamic_map(lesson, frames):
    """The same frames, already computed, shown through DynamicMaps."""
    charts = {name: chart for name, chart in lesson._panels.items() if isinstance(chart, Chart)}
    pipe, document, times = hv.streams.Pipe(frames[0]), Document(), []
    maps = [
        hv.DynamicMap(lambda data, name=name: charts[name].view(data[name]), streams=[pipe])
        for name in charts
    ]
    document.add_root(pn.Column(*maps).get_root(document))
    for frame in frames[1:8]:
        began = time.thread_time()
        with _Message(document):
            pipe.send(frame)
        times.append(time.thread_time() - began)
    return median(times)


class _Message:
    """Serialises the changes made within it, as the server would."""

    def __init__(self, document):
        self.document = document

    def __enter__(self):
        self.document.hold("combine")

    def __exit__(self, *_):
        if events := list(self.document.callbacks._held_events):
            _ = Protocol().create("PATCH-DOC", events).content_json
        self.document.unhold()
