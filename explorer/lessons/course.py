"""The lessons in teaching order. A lesson's key is in its links and scenario files: keep it."""

from importlib import import_module
from typing import Any, NamedTuple


class Entry(NamedTuple):
    title: str
    class_name: str


COURSE = {
    "binary": Entry("Binary experiment", "BinaryLesson"),
    "entry": Entry("Entry game", "EntryLesson"),
    "theory": Entry("Why it works", "TheoryLesson"),
    "airline": Entry("Airlines", "AirlineLesson"),
    "data": Entry("Your data", "DataLesson"),
    "identification": Entry("Identification", "IdentificationLesson"),
    "intervals": Entry("Interval data", "IntervalLesson"),
    "transport": Entry("Small samples", "TransportLesson"),
    "dilation": Entry("Dilation", "DilationLesson"),
    "priors": Entry("Many priors", "PriorsLesson"),
    "marriage": Entry("Marriage market", "MarriageLesson"),
}
OPENING = "binary"


def lesson_class(key: str) -> Any:
    """Only the lesson that is opened is imported."""
    return getattr(import_module(f"explorer.lessons.{key}.lesson"), COURSE[key].class_name)


def key_of(lesson: Any) -> str:
    names = [cls.__name__ for cls in type(lesson).__mro__]
    return next(key for key, entry in COURSE.items() if entry.class_name in names)
