"""Simulated data sets with a row for each observation, to try the reader and the lessons on."""

import numpy as np
import pandas as pd

from explorer.models.binary import BinaryExperiment
from explorer.models.entry import EntryGame
from explorer.samples.sample import Sample
from explorer.samples.selection import Independent
from explorer.samples.simulation import simulate

TWO_FIRMS = {"beta1": 0, "beta2": 0, "delta1": -1.0, "delta2": -1.3, "rho": 0}
WITH_SIZE = TWO_FIRMS | {"gamma1_size": 0.8, "gamma2_size": 0.5}
THREE_FIRMS = (0, 0, 0, -0.5, -0.8, -1.1, 0)
ADOPTION = (0.3, 0.6)
TOWNS = TWO_FIRMS | {"delta2": -1.0, "gamma1_growth": 0.4, "gamma2_growth": 0.4}


def two_firms() -> pd.DataFrame:
    """1,000 markets at `TWO_FIRMS`."""
    sample = simulate(EntryGame(), TWO_FIRMS, 1000, Independent(0.5), seed=1)
    return _rows(sample, ["north", "south"])


def with_size() -> pd.DataFrame:
    """2,000 markets at `WITH_SIZE`, where profit depends on being above the median size."""
    game, cells = EntryGame(covariates=["size"]), [{"size": 0}, {"size": 1}]
    frame = _rows(simulate(game, WITH_SIZE, 2000, Independent(0.5), 2, x=cells), ["north", "south"])
    distance = 0.01 + np.abs(np.random.default_rng(2).normal(0, 0.6, len(frame)))
    frame["size"] = (50 * np.exp(np.where(frame["size"] == 1, distance, -distance))).round(1)
    return frame


def towns() -> pd.DataFrame:
    """1,200 markets at `TOWNS`, where profit rises with a continuous rate of growth, in percent."""
    growth = np.random.default_rng(5).normal(1, 1.8, 1200).round(2)
    game, cells = EntryGame(covariates=["growth"]), [{"growth": x} for x in growth]
    sample = simulate(game, TOWNS, len(cells), Independent(0.5), 5, x=cells)
    return _rows(sample, ["north", "south"])


def three_firms() -> pd.DataFrame:
    """1,500 markets at `THREE_FIRMS`."""
    sample = simulate(EntryGame(players=3), THREE_FIRMS, 1500, Independent(0.5), seed=3)
    return _rows(sample, ["north", "south", "west"])


def adoption() -> pd.DataFrame:
    """300 answers of yes or no, from the binary experiment at `ADOPTION`."""
    frame = _rows(simulate(BinaryExperiment(), ADOPTION, 300, Independent(0.5), 4), ["adopted"])
    return frame.assign(adopted=np.where(frame["adopted"] == 1, "yes", "no"))


def _rows(sample: Sample, outcome_names: list[str]) -> pd.DataFrame:
    """The sample's observations in a random order, each with a name."""
    places = np.repeat(np.arange(sample._table.size), sample._table.ravel())
    cell, outcome = np.divmod(np.random.default_rng(0).permutation(places), len(sample.outcomes))
    frame = pd.DataFrame(np.array(sample.outcomes)[outcome], columns=outcome_names)
    frame[list(sample.covariates)] = sample._cells[cell]
    frame.insert(0, "market", [f"M{number:04}" for number in range(1, sample.n + 1)])
    return frame
