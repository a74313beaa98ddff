"""Entry into 7,882 US airline markets, counted from the data of Kline and Tamer (2016).

Firm 1 is the low-cost carriers and firm 2 the other airlines. Each firm's presence at the two
airports, and the market's size, are 1 at or above their medians.
"""

import numpy as np

from explorer.samples.sample import Sample

CREDIT = "Counts from the data of Kline and Tamer (2016)"
COVARIATES = ("presence1", "presence2", "size")
OUTCOMES = ((0, 0), (1, 0), (0, 1), (1, 1))
COUNTS = {
    (0, 0, 0): (386, 7, 867, 11),
    (0, 0, 1): (138, 1, 715, 15),
    (0, 1, 0): (145, 2, 599, 15),
    (0, 1, 1): (81, 0, 924, 34),
    (1, 0, 0): (218, 285, 413, 209),
    (1, 0, 1): (72, 207, 220, 176),
    (1, 1, 0): (95, 39, 424, 226),
    (1, 1, 1): (75, 29, 680, 574),
}


def airline_sample() -> Sample:
    cells, table = np.array(list(COUNTS), dtype=float), np.array(list(COUNTS.values()))
    return Sample._from_arrays(OUTCOMES, COVARIATES, cells, table, notes=(f"{CREDIT}.",))
