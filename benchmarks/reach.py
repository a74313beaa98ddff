"""How far searched projections fall short of a much longer search that shares no code with ours.

The rival has its own beliefs, statistic and starts, and SciPy's SLSQP. Only the critical value is
the library's, and each end that it finds counts once the library's test has passed it.
`python -m benchmarks.reach FILE` keeps the rival's ends in FILE, for the next run to use.
"""

import json
import math
import sys
from itertools import product
from pathlib import Path

import numba
import numpy as np
from scipy.optimize import minimize

import explorer as ex
from benchmarks.timing import Row

DESIGNS = 100
SCATTERED, TRIES = 150, 14
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


def design(seed):
    """A two-firm game with 3 to 11 free parameters, a sample from it, and the true θ."""
    rng = np.random.default_rng([2018, seed])
    size = 3 + seed % 9
    names = ["a", "b", "c"][: max(size - 4, 0) // 2 + (size == 4 and seed % 2)]
    game = ex.EntryGame(covariates=names)
    truth = dict(zip(game.parameters, rng.uniform(-0.8, 0.8, len(game.parameters)), strict=True))
    sign = -1 if rng.random() < 0.8 else 1
    truth |= {f"delta{k}": sign * rng.uniform(0.3, 1.6) for k in (1, 2)}
    held = rng.choice(game.parameters, len(truth) - size, replace=False)
    game = game.fix(**{name: truth.pop(name) for name in held})
    if rng.random() < 0.6:  # the sign of competition is usually taken as known
        game = game.bound(**{n: sorted((0, 4 * sign)) for n in truth if n.startswith("delta")})
    cells = [dict(zip(names, x, strict=True)) for x in product((0, 1), repeat=len(names))]
    n, selection = int(10 ** rng.uniform(2.7, 5)), ex.Independent(rng.random())
    sample = ex.simulate(game, truth, n, selection, x=cells if names else None, seed=seed)
    return game, sample, truth


@numba.njit(cache=True)
def _cdf(x):
    return 0.5 * math.erfc(-x / math.sqrt(2))


@numba.njit(cache=True)
def _corner(h, k, rho):
    """P(X ≤ h, Y ≤ k), by an integral over the angle from the nearest of rho = −1, 0 and 1."""
    start, base = 0.0, _cdf(h) * _cdf(k)
    if abs(rho) > 0.9:
        start = math.copysign(math.pi / 2, rho)
        base = _cdf(min(h, k)) if rho > 0 else max(_cdf(h) - _cdf(-k), 0.0)
    half = (math.asin(rho) - start) / 2
    for i in range(len(NODES) if abs(rho) < 1 else 0):
        sine = math.sin(start + half * (1 + NODES[i]))
        height = math.exp((h * k * sine - (h * h + k * k) / 2) / max(1 - sine * sine, 1e-300))
        base += WEIGHTS[i] * half * height / (2 * math.pi)
    return base


@numba.njit(cache=True)
def _roots(full, cells, counts):
    """The signed roots of each cell's nine events; of eight where the deltas differ in sign."""
    roots, width = np.full((len(cells), 9), -50.0), cells.shape[1]
    for cell in range(len(cells)):
        cuts, grid, masses = np.empty((2, 2)), np.zeros((4, 4)), np.zeros(16)
        for k in range(2):
            index = full[k] + (full[5 + k * width :][:width] * cells[cell]).sum()
            cuts[k] = -index - max(full[2 + k], 0), -index - min(full[2 + k], 0)
        for i in range(2):
            grid[i + 1, 3], grid[3, i + 1], grid[3, 3] = _cdf(cuts[0, i]), _cdf(cuts[1, i]), 1
            for j in range(2):
                grid[i + 1, j + 1] = _corner(cuts[0, i], cuts[1, j], full[4])
        for i in range(3):
            for j in range(3):
                stable = 0
                for a in range(2):
                    for b in range(2):
                        first = i == 2 or (i == 1 and (full[2] > 0) == b)
                        second = j == 2 or (j == 1 and (full[3] > 0) == a)
                        stable += (first == a and second == b) << a + 2 * b
                mass = grid[i + 1, j + 1] - grid[i, j + 1] - grid[i + 1, j] + grid[i, j]
                masses[stable or 15] += max(mass, 0)
        pair, n = 9 if full[2] > 0 else 6, counts[cell].sum()
        for slot, event in enumerate((1, 2, 4, 8, 14, 13, 11, 7, pair)):
            belief, seen = 0.0, 0.0
            for mask in range(16):
                belief += masses[mask] * (mask & ~event == 0)
            for y in range(4):
                seen += counts[cell, y] / n * (event >> y & 1)
            belief, divergence = min(max(belief, 1e-13), 1 - 1e-13), 0.0
            for f, p in ((seen, belief), (1 - seen, 1 - belief)):
                divergence += f * math.log(f / p) if f > 1e-12 else 0.0
            if slot < 8 or (full[2] > 0) == (full[3] > 0):
                roots[cell, slot] = math.copysign(math.sqrt(2 * n * abs(divergence)), belief - seen)
    return roots.ravel()


@numba.njit(cache=True)
def _slopes(full, free, cells, counts):
    here, slopes = _roots(full, cells, counts), np.empty((9 * len(cells), len(free)))
    for column, place in enumerate(free):
        moved = full.copy()
        step = -1e-7 if full[place] > 0 and place == 4 else math.copysign(1e-7, full[place])
        moved[place] += step
        slopes[:, column] = (_roots(moved, cells, counts) - here) / step
    return slopes


def rival_ends(game, sample, truth, region):
    """The least and greatest value found for each parameter, (2, free)."""
    rng, size, method = np.random.default_rng(1), len(truth), ex.TwoSidedRobust()
    (cells, counts), low, high = sample._table_for(game), *np.transpose([*game.bounds.values()])
    free, data = np.flatnonzero([n not in game.fixed for n in game._all]), (cells, counts * 1.0)
    low, high, scale = low + 1e-8, high - 1e-8, np.sqrt(sample.n)

    def full(x):
        return game._complete(x[None, :size].clip(low, high))[0]

    def solve(start, cost, level):
        """With a coordinate more than θ has, that one is a slack in every constraint."""
        lifted = np.ones((9 * len(cells), len(start) - size))
        constraint = {
            "type": "ineq",
            "fun": lambda x: (level - _roots(full(x), *data)) / scale + x[size:].sum(),
            "jac": lambda x: np.hstack([-_slopes(full(x), free, *data) / scale, lifted]),
        }
        box = [*zip(low, high, strict=True), (0, None)][: len(start)]
        options = {"bounds": box, "constraints": constraint, "tol": 1e-9}
        found = minimize(lambda x: (cost @ x, cost), start, jac=True, method="SLSQP", **options)
        return np.nan_to_num(found.x[:size]).clip(low, high)

    def level_at(theta):
        return float(region._criterion.levels(theta[None], None, False)[0]) - 1e-4

    def is_near(theta, level):
        return _roots(full(theta), *data).max() < level + 0.01

    true = np.array(list(truth.values()))
    usual, spreads = level_at(true), rng.uniform(0.3, 3, (SCATTERED, 1))
    starts = np.vstack([true, spreads * rng.normal(size=(SCATTERED, size))]).clip(low, high)
    pool = [solve(np.append(x, 3), np.eye(size + 1)[-1], usual) for x in starts]
    pool, ends = [x for x in pool if is_near(x, usual)], []
    directions = np.vstack([-np.eye(size), np.eye(size)])
    for attempt, direction in product(range(TRIES if pool else 0), directions):
        ranked = np.argsort(np.array(pool) @ direction)
        start = pool[ranked[-1] if attempt % 3 == 0 else rng.choice(ranked)]
        if attempt % 2:
            start = (start + rng.uniform(0, 0.7) * rng.normal(size=size)).clip(low, high)
        end = solve(start, -direction * rng.choice([0.03, 0.2, 1]), usual)
        pool += [end] if is_near(end, usual) else []
    for direction in directions if pool else ():
        for start in np.array(pool)[np.argsort(np.array(pool) @ -direction)[:9:4]]:
            for caution in (0, 0, 0.002):
                start = solve(start, -0.1 * direction, level_at(start) - caution)
                ends += [start] if region.contains(start) else []
    ends = np.array(ends + [true] * (not method.test(game, true, sample).rejected))
    return [ends.min(axis=0).tolist(), ends.max(axis=0).tolist()] if len(ends) else None


def shortfalls(kept=None, seeds=range(DESIGNS)):
    """For each design: its seed, its region, and the largest share of a projection missed."""
    known = json.loads(kept.read_text()) if kept and kept.exists() else {}
    for seed in seeds:
        game, sample, truth = design(seed)
        region = ex.confidence_region(game, sample, ex.TwoSidedRobust())
        if str(seed) not in known:
            known[str(seed)] = rival_ends(game, sample, truth, region)
            if kept:
                kept.write_text(json.dumps(known))
        if known[str(seed)] is None or region.is_empty:
            yield seed, region, float(known[str(seed)] is not None)
            continue
        (low, high), (least, most) = np.transpose([*region.projections.values()]), known[str(seed)]
        whole = np.maximum(high, most) - np.minimum(low, least)
        yield seed, region, float((1 - (high - low) / whole).max())


def run():
    worst = max(share for _, _, share in shortfalls())
    yield Row(
        f"Largest shortfall of a projection in {DESIGNS} designs", 100 * worst, None, None, 1, "%"
    )


if __name__ == "__main__":
    for seed, region, share in shortfalls(Path(sys.argv[1])):
        print(seed, len(region.parameters), region.status, f"{share:.2%}", *region.unconverged)
