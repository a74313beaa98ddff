"""Table II of Beresteanu, Molchanov and Molinari (2011): its witnesses and volumes."""

import numpy as np
import pytest

from explorer.replication import covariate_table as table
from explorer.replication import mixed_selection
from explorer.replication.entry_designs import DESIGNS
from explorer.replication.verdicts import DIFFERS, UNEXPLAINED

OUTCOMES = ((0, 0), (1, 0), (0, 1), (1, 1))
# In the second design. The paper's sharp interval for delta1 ends at -0.62.
VALUES = (-0.56, -0.04986, 0.51348, 0.3409, -1.26639, 0.02904, -0.32253, -0.49147)
WITNESS = dict(zip(table.NAMES, VALUES, strict=True))


@pytest.mark.parametrize("design", range(3))
def test_the_separate_code_gives_the_models_probabilities(design):
    _, theta, data = table.covariate_design(design)
    rule = np.array(DESIGNS[design][1])[None, None]
    for cell, chances in data.items():
        ours = mixed_selection.probabilities(theta, cell, rule)
        assert ours == pytest.approx([chances[y] for y in OUTCOMES], abs=1e-9)


def test_markets_played_at_a_witness_give_the_data():
    assert table.is_confirmed(1, "sharp", WITNESS)
    assert not table.is_confirmed(1, "sharp", WITNESS | {"delta1": -0.45})
    cell, rng, t = (0, 0.75, 0, 0), np.random.default_rng(0), WITNESS
    data = np.array([table.covariate_design(1)[2][cell][y] for y in OUTCOMES])
    weights = mixed_selection.find_selection(t, cell, data)
    alone = rng.normal([t["beta1"] + 0.75 * t["gamma1_x21"], t["beta2"]], 1, (10**6, 2))
    place = alone / [-t["delta1"], -t["delta2"]]
    chance = ((place > 1) | ((place > 0) & (place[:, ::-1] < 0))).astype(float)
    several = ((place > 0) & (place < 1)).all(axis=1)
    tiles = (place[several] * len(weights)).astype(int)
    pick = (rng.random((len(tiles), 1)) > weights[*tiles.T].cumsum(axis=1)[:, :2]).sum(axis=1)
    chance[several] = np.choose(pick[:, None], [[0, 1], [1, 0], place[several, ::-1]])
    played = (rng.random(chance.shape) < chance) @ [1, 2]
    assert np.bincount(played) / len(played) == pytest.approx(data, abs=0.002)


def test_rays_measure_the_shadow_of_an_ellipsoid():
    rng = np.random.default_rng(0)
    shape = np.eye(6) + 0.4 * rng.normal(size=(6, 6))
    inverse = np.linalg.inv(shape)

    def ball(radius):
        return lambda points: (((points @ inverse) ** 2).sum(axis=1)[:, None] - radius**2) / 100

    members = rng.uniform(-0.2, 0.2, (16, 6)) @ shape
    volumes = table.ray_volumes([ball(1), ball(0.8)], members, 64, 0).mean(axis=1)
    exact = np.pi**2 / 2 * np.sqrt(np.linalg.det((shape.T @ shape)[:4, :4]))
    assert volumes == pytest.approx([exact, exact * 0.8**4], rel=0.06)


def test_a_wider_end_passes_only_as_far_as_its_witness():
    searches = [
        {"projections": {name: row[kind] for name, row in printed.items()}, "witnesses": []}
        for printed in table.TABLE_II
        for kind in range(3)
    ]
    for one in searches:
        one["projections"] = {name: ends for name, ends in one["projections"].items() if ends}
    ct = searches[4] = table.search((1, "ct"))
    assert table._ends_verdict(searches).status == DIFFERS
    low, high = ct["projections"]["delta1"]
    for wrong in (low - 0.05, high), (-1.44, high):
        ct["projections"]["delta1"] = wrong
        assert table._ends_verdict(searches).status == UNEXPLAINED
