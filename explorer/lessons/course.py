"""The lessons in teaching order. A lesson's key is in its links and scenario files: keep it."""

from typing import Any

from explorer.stage.course import Entry

_CORE = {
    "binary": (
        "Binary experiment",
        "BinaryLesson",
        "What can we learn from a model that sometimes says “either could happen”?",
    ),
    "entry": (
        "Entry game",
        "EntryLesson",
        "How much do two firms hurt each other, if we cannot tell which would enter?",
    ),
    "theory": (
        "Why it works",
        "TheoryLesson",
        "How can a method keep its promise when averages never settle?",
    ),
}
_FURTHER = {
    "airline": ("Airlines", "AirlineLesson", "What do real markets say about competition?"),
    "identification": (
        "Identification",
        "IdentificationLesson",
        "What could we learn from unlimited data?",
    ),
    "intervals": ("Interval data", "IntervalLesson", "What can answers in brackets tell us?"),
    "transport": (
        "Small samples",
        "TransportLesson",
        "Can a test keep its promise with ten observations?",
    ),
    "dilation": ("Dilation", "DilationLesson", "How far from the population can a sample lie?"),
    "priors": ("Many priors", "PriorsLesson", "What can a Bayesian say, not knowing who selects?"),
    "marriage": ("Marriage market", "MarriageLesson", "What do marriages reveal about tastes?"),
    "data": ("Your data", "DataLesson", "What does a file of your own say?"),
}

COURSE = {
    key: Entry(title, f"explorer.lessons.{key}.lesson", class_name, asks, part)
    for part, lessons in (
        ("The core: take these in order", _CORE),
        ("Further: in any order", _FURTHER),
    )
    for key, (title, class_name, asks) in lessons.items()
}


def lesson_class(key: str) -> Any:
    return COURSE[key].load()
