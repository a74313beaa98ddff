"""Quadrature in one or two parameters.

The rule is a Fibonacci lattice. Unlike a grid, it gives every node its own value of each
parameter, so a cut-off or the edge of an event falls between nodes that are very close. One lattice
covers the whole unit box. A likelihood whose mass sits in a small part of it gets a further lattice
there, and each node is weighted by the inverse of the total density of nodes around it.
"""

import numpy as np

from explorer._types import Array, Progress
from explorer.inference.bayes.cloud import Cloud
from explorer.inference.bayes.target import Target, impossible_data, stage

SCOUTS = 610  # nodes of the small lattices that look for the mass
DEPTH = 16.0  # a density this far below its peak, in logarithms, is left to the coarse lattice
MOST_ZOOMS = 12


def integrate(target: Target, nodes: int, progress: Progress) -> Cloud:
    """At least `nodes` nodes on the box, and as many again wherever a likelihood concentrates."""
    whole, thetas = (
        np.tile([0.0, 1.0], (len(target.model.parameters), 1)),
        target.model._space.thetas,
    )
    points = [lattice(whole, nodes)]
    logs = [target.in_batches(thetas(points[0]), stage(progress, 0, 1 / 3))]
    if not np.isfinite(logs[0][1]).any():
        raise impossible_data()
    boxes = [whole]
    for which in range(1 if np.array_equal(*logs[0]) else 2):
        box = _zoom(target, which, whole, points[0], logs[0][which])
        if box is not whole:
            boxes.append(box)
            points.append(lattice(box, nodes))
            logs.append(
                target.in_batches(thetas(points[-1]), stage(progress, (1 + which) / 3, 1 / 3))
            )
    every, weights = np.concatenate(points), np.concatenate(logs, axis=1)
    density = sum(
        ((box[:, 0] <= every) & (every <= box[:, 1])).all(axis=1) / _volume(box) for box in boxes
    )
    weights += np.log(target.model._space.edges.diagonal()).sum() - np.log(density)
    possible = weights[1] > -np.inf
    return Cloud(thetas(every[possible]), weights[0, possible], weights[1, possible])


def lattice(box: Array, nodes: int) -> Array:
    """A Fibonacci lattice with at least `nodes` nodes; on a line, the midpoint rule."""
    step, size = 1, 2
    while size < nodes:
        # Every other one: the rest put whole rows of nodes on a diagonal, such as θ1 = θ2.
        step, size = step + size, step + 2 * size
    unit = (np.arange(size)[:, None] * [1, step][: len(box)] % size + 0.5) / size
    return box[:, 0] + unit * (box[:, 1] - box[:, 0])


def _zoom(target: Target, which: int, whole: Array, points: Array, logs: Array) -> Array:
    """A box around the mass of one likelihood, shrunk for as long as that halves its volume."""
    box = whole
    for _ in range(MOST_ZOOMS):
        heavy = points[logs > logs.max() - DEPTH]
        if not len(heavy):
            break
        margin = 2 * (box[:, 1] - box[:, 0]) / len(points) ** (1 / len(box))
        ends = [heavy.min(axis=0) - margin, heavy.max(axis=0) + margin]
        smaller = np.column_stack(np.clip(ends, whole[:, 0], whole[:, 1]))
        if _volume(smaller) > _volume(box) / 2:
            break
        box, points = smaller, lattice(smaller, SCOUTS)
        logs = target(target.model._space.thetas(points))[which]
    return box


def _volume(box: Array) -> float:
    return float(np.prod(box[:, 1] - box[:, 0]))
