"""A lesson's settings: the parameters that a link or a scenario file may set.

Each value is checked by itself against its parameter, so one bad value costs only itself, and the
parameter's bounds cap what a link can ask for.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar

import param

from explorer._checks import number, one_of, whole_number
from explorer._errors import InputError

LARGEST_SEED = 10**9
LONGEST_TEXT = 2000
LONGEST_QUOTE = 40
_TRUTH = {"1": True, "true": True, "0": False, "false": False}


class Rungs(param.Number):
    """A number whose slider steps along `rungs`, as on a log scale. Any value between is valid."""

    __slots__ = ["rungs"]

    def __init__(
        self, default: float = 0, *, rungs: Sequence[float] = (0, 1), **options: Any
    ) -> None:
        self.rungs = tuple(rungs)
        super().__init__(default, **{"bounds": (rungs[0], rungs[-1])} | options)

    @property
    def is_whole(self) -> bool:
        return all(isinstance(rung, int) for rung in self.rungs)


class DrawSwitch(param.Boolean):
    """A yes or no whose button stands beside "Draw again"."""


class Settings(param.Parameterized):
    """Declare each setting as a bounded parameter with a label."""

    seed = param.Integer(0, bounds=(0, LARGEST_SEED), label="Seed of the random numbers")
    projector = param.Boolean(False, label="Projector: larger text and lines")

    _ordered: ClassVar[tuple[tuple[str, str], ...]] = ()  # (low, high): each pushes the other

    def __init__(self, **settings: Any) -> None:
        good, problems = sift(type(self), settings)
        if problems:
            raise InputError(" ".join(problems))
        super().__init__(**good)
        self._keep_order(good)
        for pair in self._ordered:
            self.param.watch(lambda *events: self._keep_order([e.name for e in events]), list(pair))

    @classmethod
    def _migrated(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        """Settings that an earlier release saved, with what they implied and could not say."""
        return given

    @property
    def _settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._setting_names()}

    @classmethod
    def _setting_names(cls) -> list[str]:
        return list(_parameters(cls))

    def _reset_to(self, given: Mapping[str, Any]) -> list[str]:
        """Take these settings, and the defaults for the rest. Returns what could not be used."""
        good, problems = sift(type(self), given)
        defaults = {name: p.default for name, p in _parameters(type(self)).items()}
        values = defaults | {"projector": self.projector} | good
        for low, high in self._ordered:
            if values[low] > values[high]:
                values[low] = values[high] = good.get(high, values[low])
        self.param.update(values)
        return problems

    def _draw_again(self) -> None:
        self.seed = (self.seed + 1) % (LARGEST_SEED + 1)

    def _keep_order(self, moved: Collection[str]) -> None:
        for low, high in self._ordered:
            if getattr(self, low) > getattr(self, high):
                pushed, leader = (high, low) if low in moved else (low, high)
                setattr(self, pushed, getattr(self, leader))


_DECADE = (100, 125, 160, 200, 250, 320, 400, 500, 640, 800)
_SIZES = {step * 10**power // 10 for power in range(5) for step in _DECADE}
# Clusters end at 256 and 65,536, which take the place of their neighbours.
SIZES = tuple(sorted(_SIZES - {250, 64_000} | {256, 65_536, 10**6}))
LEVELS = (0.001, 0.005, *(k / 100 for k in (*range(1, 11), 15, 20, 25, *range(30, 100, 10))))


def sample_size(default: int, low: int = 10, high: int = 10**6, label: str = "n, markets") -> Rungs:
    rungs = sorted({low, high} | {n for n in (*range(1, 10), *SIZES) if low < n < high})
    return Rungs(default, rungs=rungs, label=label)


def significance(default: float = 0.05, low: float = 0.001, high: float = 0.9) -> Rungs:
    rungs = [level for level in LEVELS if low <= level <= high]
    return Rungs(default, rungs=rungs, label="α, allowed chance of a miss")


def _parameters(lesson: type[Settings]) -> dict[str, param.Parameter]:
    return {
        name: parameter
        for name, parameter in lesson.param.objects(False).items()
        if name != "name" and not name.startswith("_") and not isinstance(parameter, param.Event)
    }


def checked(parameter: param.Parameter, value: Any) -> Any:
    """`value`, which may be text from a link, as the parameter's type and within its bounds."""
    name = parameter.name
    if isinstance(value, str) and len(value) > LONGEST_TEXT:
        raise InputError(f"{name} is longer than {LONGEST_TEXT:,} characters. Shorten it.")
    if isinstance(parameter, param.Boolean):
        return _TRUTH[one_of(name, _brief(str(value).lower()), _TRUTH)]
    if isinstance(parameter, param.Selector):
        choices = {str(choice): choice for choice in parameter.objects}
        return choices[
            str(value) if str(value) in choices else one_of(name, _brief(value), choices)
        ]
    if isinstance(parameter, param.XYCoordinates):
        parts = value.split(",") if isinstance(value, str) else value
        if value in (None, ""):
            return None
        if not isinstance(parts, list | tuple) or len(parts) != 2:
            raise InputError(f"{name} is {_brief(value)!r}. Give two numbers, such as 0.3, 0.5.")
        return tuple(number(name, _numeric(part)) for part in parts)
    if isinstance(parameter, param.Number):
        whole = isinstance(parameter, param.Integer) or getattr(parameter, "is_whole", False)
        return (whole_number if whole else number)(name, _numeric(value), *parameter.bounds)
    if not isinstance(value, str):
        raise InputError(f"{name} is {_brief(value)}. Give text.")
    return value


def sift(lesson: type[Settings], given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The usable ones among these settings of a lesson, and what is wrong with the others."""
    known = _parameters(lesson)
    good, problems = {}, []
    for name, value in lesson._migrated(given).items():
        try:
            if name not in known:
                raise InputError(
                    f"This lesson has no setting {_brief(name)!r}. It has {', '.join(known)}."
                )
            good[name] = checked(known[name], value)
        except InputError as error:
            problems.append(str(error))
    for low, high in lesson._ordered:
        if low in good and high in good and good[low] > good[high]:
            problems.append(
                f"{low} = {good.pop(low):g} exceeds {high} = {good[high]:g}. Choose {low} ≤ {high}."
            )
    return good, problems


def as_text(value: Any) -> str:
    """A setting as a link spells it."""
    if isinstance(value, tuple):
        return ",".join(map(as_text, value))
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _numeric(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str | int) else value
    except (ValueError, OverflowError):
        return _brief(value)


def _brief(value: Any) -> str:
    text = str(value)
    return text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "…"
