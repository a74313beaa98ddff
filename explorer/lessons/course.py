"""The lessons in teaching order. A lesson's key is in its links and scenario files: keep it."""

from typing import Any

from explorer.stage.course import Entry

COURSE = {
    "binary": Entry("Binary experiment", "explorer.lessons.binary.lesson", "BinaryLesson"),
    "entry": Entry("Entry game", "explorer.lessons.entry.lesson", "EntryLesson"),
    "theory": Entry("Why it works", "explorer.lessons.theory.lesson", "TheoryLesson"),
    "airline": Entry("Airlines", "explorer.lessons.airline.lesson", "AirlineLesson"),
    "data": Entry("Your data", "explorer.lessons.data.lesson", "DataLesson"),
    "identification": Entry(
        "Identification", "explorer.lessons.identification.lesson", "IdentificationLesson"
    ),
    "intervals": Entry("Interval data", "explorer.lessons.intervals.lesson", "IntervalLesson"),
    "transport": Entry("Small samples", "explorer.lessons.transport.lesson", "TransportLesson"),
    "dilation": Entry("Dilation", "explorer.lessons.dilation.lesson", "DilationLesson"),
    "priors": Entry("Many priors", "explorer.lessons.priors.lesson", "PriorsLesson"),
    "marriage": Entry("Marriage market", "explorer.lessons.marriage.lesson", "MarriageLesson"),
}


def lesson_class(key: str) -> Any:
    return COURSE[key].load()
