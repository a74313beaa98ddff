"""Computes what a lesson's screens would, unseen, so that a visitor finds the work done."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from explorer._errors import InputError
from explorer._types import Progress
from explorer.stage.scheduler import Job


def opening_scenes(kind: Any) -> Iterator[tuple[Any, list[Job]]]:
    """A lesson and its jobs for each step, before and after its prediction, and the playground."""
    for step in kind._steps():
        for settings in (step.settings, step.settings | step.then)[: 1 + bool(step.then)]:
            guide = kind._guide_class()(**settings)
            yield guide, guide._scheduler.needed_for(step.panels, step.needs)
    yield _playground(kind, {})


def preset_scenes(kind: Any) -> Iterator[tuple[Any, list[Job]]]:
    return (_playground(kind, preset.settings) for preset in kind._prose().presets)


def rehearse(lesson: Any, jobs: list[Job], progress: Progress) -> None:
    """On this thread. Shared results are remembered, as a visitor's are."""
    with suppress(InputError):  # a screen may be there to show one
        for job in sorted(jobs, key=lambda job: len(lesson._scheduler.chain(job))):
            for scene in lesson._scheduler.work(job)(progress):
                job.scene = scene


def _playground(kind: Any, settings: Mapping[str, Any]) -> tuple[Any, list[Job]]:
    lesson = kind(**settings)
    return lesson, list(lesson._scheduler.jobs.values())
