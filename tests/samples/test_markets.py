import pandas as pd
import pytest

import explorer as ex
from explorer.models.shorthand import sweeps
from explorer.samples.markets import markets_of

FRAME = pd.DataFrame({"y": 1, "size": range(1, 101), "hub": [0, 1] * 50, "n": [1, 3] * 50})
SAMPLE = ex.Sample.from_frame(FRAME, "y", ["size", "hub"], groups=2, counts="n")


def test_covariates_stay_at_the_median_market_unless_named():
    assert markets_of(SAMPLE, []) == {"size": [50], "hub": [1]}
    assert markets_of(SAMPLE, sweeps("hub, SIZE=7")) == {"size": [7], "hub": [0, 1]}
    assert markets_of(SAMPLE, sweeps("size=0:8"))["size"] == list(range(9))
    assert markets_of(SAMPLE, sweeps("size"))["size"][::8] == [6, 96]


@pytest.mark.parametrize(
    ("text", "message"), [("size, hub", "all vary"), ("age=1", "No covariate"), ("hub=nan", "NAME")]
)
def test_bad_markets_are_named(text, message):
    with pytest.raises(ex.InputError, match=message):
        markets_of(SAMPLE, sweeps(text))
