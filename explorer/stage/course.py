"""A course is lessons by key, in teaching order. The first one opens the app."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from explorer.stage.steps import Step, read_steps


class Entry(NamedTuple):
    title: str
    module: str
    class_name: str
    asks: str = ""  # its question, in a newcomer's words
    part: str = ""  # the heading that it stands under

    def load(self) -> Any:
        """The lesson's class. Only a lesson that is opened is imported."""
        return getattr(import_module(self.module), self.class_name)

    @property
    def folder(self) -> Path:
        spec: Any = find_spec(self.module)
        return Path(spec.origin).parent

    @property
    def steps(self) -> tuple[Step, ...]:
        return read_steps(self.folder / "guide.md")


Course = Mapping[str, Entry]


def folders(course: Course) -> list[Path]:
    """The one that the lessons share, then each lesson's."""
    own = [entry.folder for entry in course.values()]
    return list(dict.fromkeys([*(folder.parent for folder in own), *own]))


def course_and_key(lesson: Any) -> tuple[Course, str]:
    """A lesson that no course lists makes a course by itself."""
    kind = type(lesson)
    names = [cls.__name__ for cls in kind.__mro__]
    for key, entry in kind._course.items():
        if entry.class_name in names:
            return kind._course, key
    return {names[0]: Entry(names[0], kind.__module__, names[0])}, names[0]
