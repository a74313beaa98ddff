import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from explorer.kernels.boxes import moment_distances, support_values


def random_boxes(seed, count=12):
    generator = np.random.default_rng(seed)
    x = generator.normal(size=count)
    y, (up, across) = x + generator.normal(size=count), generator.random((2, count))
    lines = generator.uniform([-1, 0], [1, 2], (6, 2)) * generator.choice([1, -0.3], (6, 1))
    return np.array([y - up, y + up, x - across, x + across]), lines


def moments_on_a_grid(boxes, line, points):
    """(2 moments, boxes, grid points), along each box's top and bottom edge."""
    x = np.tile(np.linspace(boxes[2], boxes[3], points).T, 2)
    errors = np.repeat(boxes[:2].T, points, axis=1) - line[0] - line[1] * x
    return np.array([errors, errors * x])


def distances(boxes, lines):
    return moment_distances(boxes, np.full(boxes.shape[1], 1 / boxes.shape[1]), lines)[0]


@given(st.integers(0, 999))
def test_support_function_is_the_maximum_over_a_grid(seed):
    boxes, lines = random_boxes(seed)
    angles = np.arange(16) * np.pi / 8
    values = np.empty((len(lines), len(angles), boxes.shape[1]))
    support_values(boxes, lines, np.tile(angles, (len(lines), 1)), values)
    for line, found in zip(lines, values, strict=True):
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        best = np.tensordot(directions, moments_on_a_grid(boxes, line, 500), 1).max(axis=2)
        assert found == pytest.approx(best, abs=1e-4)


@given(st.integers(0, 999))
def test_distance_is_the_minimum_over_many_directions(seed):
    boxes, lines = random_boxes(seed)
    values = np.empty((len(lines), 20_000, boxes.shape[1]))
    support_values(
        boxes, lines, np.tile(np.linspace(0, 2 * np.pi, 20_000), (len(lines), 1)), values
    )
    expected = -values.mean(axis=2).min(axis=1)
    assert distances(boxes, lines) == pytest.approx(expected, rel=0.01, abs=2e-4)


def test_membership_agrees_with_a_linear_program():
    """The program spreads each observation over its box so that both moments vanish."""
    verdicts = []
    for seed in range(15):
        boxes, lines = random_boxes(seed)
        for line, distance in zip(lines, distances(boxes, lines), strict=True):
            moments, count = moments_on_a_grid(boxes, line, 40), boxes.shape[1]
            rows = np.vstack([moments.reshape(2, -1), np.kron(np.eye(count), np.ones(80))])
            solved = linprog(np.zeros(rows.shape[1]), A_eq=rows, b_eq=np.r_[0, 0, np.ones(count)])
            assert solved.success == (distance <= 0)
            verdicts.append(solved.success)
    assert 10 < sum(verdicts) < len(verdicts) - 10
