"""Words about results that may be on their way, or absent."""

from explorer.inference.regions.region import Region
from explorer.inference.regions.sentences import HEADLINES
from explorer.stage.computations import State


def latest(s: State, name: str, waiting: str = "") -> str:
    """The words that background work left under this name. Like a layer, the last ones stay
    until their successors are late, so that a sentence does not flicker during a drag."""
    return str(s.results.get(name, waiting if s.is_late else s.kept.get(name, waiting)))


def absence(region: Region, rejection: str) -> str:
    """Why a region holds no θ. Only one that was shown to be empty gets the `rejection`."""
    if region.status == "empty" and not region.cut_off:
        return rejection
    return f"<b>No θ is shown ({HEADLINES[region.status]}).</b> {region.notes[0]}"
