"""Why an identified set leaves out a θ: a score on which the data beat all that θ allows."""

from dataclasses import dataclass

import numpy as np

from explorer._types import Array, Outcome
from explorer.inference.identification.membership import Membership
from explorer.models.aumann import Expectations


@dataclass(frozen=True, repr=False, eq=False)
class Separation:
    """Give each outcome the score in `direction`, a unit vector. The data's mean score is
    `observed`, and no selection of equilibria at `theta` has a mean above `allowed`.

    If θ is not `excluded`, the direction is that of the tightest bound on a single outcome,
    or of a miss that the set tolerates.
    """

    theta: dict[str, float]
    cell: dict[str, float]  # the covariates at which the fit is worst
    excluded: bool
    direction: dict[Outcome, float]
    observed: float
    allowed: float
    _expectation: Expectations
    _probabilities: Array

    def __repr__(self) -> str:
        theta, cell = (
            ", ".join(f"{name} = {value:.4g}" for name, value in values.items())
            for values in (self.theta, self.cell)
        )
        scores = ", ".join(f"{y}: {round(u, 3) + 0:.3f}" for y, u in self.direction.items())
        return (
            f"{theta} is {'excluded' if self.excluded else 'in the set'}\n"
            f"  with the scores {scores}{f', where {cell}' if cell else ''},\n"
            f"  the data average {self.observed:.5f} and the model at most {self.allowed:.5f}"
        )


def separation(membership: Membership, theta: Array, excluded: bool) -> Separation:
    model, data = membership.model, membership.data
    worst = int(membership.distances(theta[None])[0].argmax())
    expectation = next(
        group.take(np.flatnonzero(pool == worst))
        for group, (_, pool) in data.predicted(model, theta[None])
        if worst in pool
    )
    observed, candidates = data.probabilities[worst], membership.box
    if membership.kind == "sharp":
        distance, normal = expectation.distances(observed[None, None])
        if distance[0, 0] > 0:
            candidates = normal[0]
    allowed = expectation.support(candidates)[0]
    best = (candidates @ observed - allowed).argmax()
    return Separation(
        theta=dict(zip(model.parameters, theta.tolist(), strict=True)),
        cell=data.covariates_of(model, worst),
        excluded=excluded,
        direction=dict(zip(model.outcomes, (candidates[best] + 0.0).tolist(), strict=True)),
        observed=float(candidates[best] @ observed),
        allowed=float(allowed[best]),
        _expectation=expectation,
        _probabilities=observed,
    )
