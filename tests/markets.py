"""Markets with a continuous covariate, simulated without the library."""

import numpy as np
import pandas as pd

import explorer as ex

GAME = ex.EntryGame(covariates=["size"]).fix(rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))
TRUTH = (0.3, 0.1, -1, -0.8, 0.9, 0.7)


def latent(size, rng):
    """Each market's set of equilibria, as a mask over (0,0), (1,0), (0,1), (1,1)."""
    first = 0.3 + 0.9 * size + rng.normal(size=size.shape)
    second = 0.1 + 0.7 * size + rng.normal(size=size.shape)
    neither, both = (first < 0) & (second < 0), (first > 1) & (second > 0.8)
    return (
        neither + 2 * ((first > 0) & (second < 0.8)) + 4 * ((second > 0) & (first < 1)) + 8 * both
    )


def drawn(n, seed=0):
    """The first firm wins a contested market if that is large."""
    rng = np.random.default_rng(seed)
    size = rng.normal(size=n)
    sets = latent(size, rng)
    sets = np.where(sets == 6, np.where(size > 0, 2, 4), sets)
    return pd.DataFrame({"a": (sets & 10 > 0) * 1, "b": (sets & 12 > 0) * 1, "size": size})
