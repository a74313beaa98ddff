import numpy as np
import pytest

from explorer._rates import Rates
from explorer.replication import dilation, transport
from explorer.replication.verdicts import (
    DIFFERS,
    REPRODUCED,
    UNCHECKED,
    UNEXPLAINED,
    Explanation,
    judge,
)


@pytest.mark.parametrize(
    ("ours", "status"),
    [
        (1.05, REPRODUCED),
        (1.5, DIFFERS),
        (1.7, UNEXPLAINED),
        (0.8, UNEXPLAINED),
        (np.nan, UNEXPLAINED),
    ],
)
def test_an_explanation_reaches_only_so_far_and_one_way(ours, status):
    above = Explanation("Ours run high.", 0, 0.5)
    assert judge("T", [2, ours, 9], [2, 1, np.nan], 0.1, "0.1", above).status == status


@pytest.mark.parametrize(
    ("shift", "status"), [(0, REPRODUCED), (-0.03, DIFFERS), (0.04, UNEXPLAINED)]
)
def test_a_shift_too_small_for_one_figure_of_table_2_shows_in_its_columns(shift, status):
    rates = {
        design: Rates(500 * np.array([row, np.add(row, shift).clip(0)]), 500)
        for design, row in dilation.PRINTED_SUBSAMPLING.items()
    }
    assert dilation._table_2_verdict(rates).status == status


@pytest.mark.parametrize(
    ("width", "factor", "status"),
    [(1, 1, UNCHECKED), (1, 0.3, UNCHECKED), (1, 1.5, UNEXPLAINED), (0, 0.3, UNEXPLAINED)],
)
def test_a_table_that_cannot_be_checked_still_fails_on_its_claim(width, factor, status):
    rejected = Rates(5000 * factor * np.array(transport.ALPHAS), 5000)
    rates = {transport.Experiment("OTW", 50, 0, width, adversary=True): rejected}
    assert transport.verdicts(rates)[0].status == status
