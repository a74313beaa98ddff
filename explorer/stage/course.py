"""A course is lessons by key, in teaching order. The first one opens the app."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple


class Entry(NamedTuple):
    title: str
    module: str
    class_name: str

    def load(self) -> Any:
        """The lesson's class. Only a lesson that is opened is imported."""
        return getattr(import_module(self.module), self.class_name)

    @property
    def folder(self) -> Path:
        spec: Any = find_spec(self.module)
        return Path(spec.origin).parent


Course = Mapping[str, Entry]


def course_and_key(lesson: Any) -> tuple[Course, str]:
    """A lesson that no course lists makes a course by itself."""
    kind = type(lesson)
    names = [cls.__name__ for cls in kind.__mro__]
    for key, entry in kind._course.items():
        if entry.class_name in names:
            return kind._course, key
    return {names[0]: Entry(names[0], kind.__module__, names[0])}, names[0]
