"""What each step of the guide says is what its picture shows."""

import numpy as np
import pytest
from scipy.special import rel_entr

from explorer.plots.style import MISSED
from explorer.samples.airline import COUNTS
from tests.lessons.reading import step


def bars(seen):
    """From the top, each range as (low, high)."""
    low, _, high, *_ = seen.frames["ranges"]["bars"]
    return np.column_stack([low, high])


def strain(seen):
    """The widest gap at the best θ, as a share of what chance explains."""
    frame = seen.frames["best"]
    return np.abs(frame["gaps"][1]).max() / frame["limits"][1][1]


def test_each_kind_of_route_shows_its_own_counts():
    seen = step("airline", 1)
    for label, cell in {
        "Small cities, low-cost strong": (1, 0, 0),
        "Large cities, others strong": (0, 1, 1),
    }.items():
        counts = np.array(COUNTS[cell])
        frame = seen.set(cell=seen.lesson.param.cell.names[label]).frames["kind"]
        assert frame["observed"][1] == pytest.approx(100 * counts / counts.sum())
        assert f"{counts.sum():,} routes, others only is commonest" in seen.words


def test_the_bands_can_be_moved_onto_the_diamonds():
    seen = step("airline", 2)
    assert f"{seen.frames['kind']['observed'][2].count(MISSED)} of 4 lie further" in seen.words
    frame = seen.set(delta1=-1.4).frames["kind"]
    (_, low, _, high), shares = frame["bands"], frame["observed"][1]
    assert "All four fit" in seen.words and (low - 3 < shares).all() and (shares < high + 3).all()


def test_a_gap_is_the_signed_root_of_the_distance_to_the_band():
    kind = step("airline", 2).set(delta1=-1.25).frames["kind"]
    shares = kind["observed"][1] / 100
    nearest = shares.clip(kind["bands"][1] / 100, kind["bands"][3] / 100)
    divergence = rel_entr(shares, nearest) + rel_entr(1 - shares, 1 - nearest)
    roots = np.sign(shares - nearest) * np.sqrt(2 * sum(COUNTS[1, 0, 0]) * divergence)
    gaps = step("airline", 3).set(delta1=-1.25).frames["gaps"]["gaps"][1]
    assert gaps.reshape(8, 4)[4] == pytest.approx(roots) and roots.min() < 0 < roots.max()


def test_a_value_passes_just_when_no_diamond_is_outside_and_the_grey_bar_holds_those():
    seen, passing = step("airline", 3), []
    assert len(seen.frames["gaps"]["gaps"][0]) == 32 and "is rejected" in seen.words
    for value in np.arange(-160, -110) / 100:
        is_inside = MISSED not in seen.set(delta1=value).frames["gaps"]["gaps"][2]
        assert is_inside == ("passes" in seen.words), value
        passing += [value] * is_inside
    (held,) = bars(seen.next())
    assert held == pytest.approx([passing[0], passing[-1]], abs=0.01)


def test_freeing_the_others_widens_the_range_but_not_to_zero():
    seen = step("airline", 4).choose(1)
    held, *usual = bars(seen)
    assert usual[0][0] < held[0] < held[1] < usual[0][1]
    wide = bars(seen.set(box="wide"))[1:]
    assert (np.ptp(wide, axis=1) > np.ptp(usual, axis=1)).all() and wide.max() < -0.5


def test_a_cap_shrinks_the_ranges_and_pushes_the_gaps_out():
    seen = step("airline", 5)
    free, before = bars(seen), strain(seen)
    assert (np.ptp(bars(seen.choose(1)), axis=1) < np.ptp(free, axis=1) / 3).all()
    assert before < 0.7 < 0.9 < strain(seen) < 1 and "barely fits" in seen.words
    assert "is rejected" in seen.set(cap=0.7).words and strain(seen) > 1


@pytest.mark.parametrize("assumption", ["independent", "no-rivalry"])
def test_a_simpler_model_leaves_a_gap_beyond_the_lines_and_no_range(assumption):
    seen = step("airline", 6)
    assert "the model fits" in seen.words
    assert "is rejected" in seen.set(assumption=assumption).words
    assert strain(seen) > 1 and seen.frames["ranges"]["bars"] is None
    assert seen.results["found"].status == "empty"
