"""Integer programs in which the last digit of a coefficient decides, against exact enumeration."""

import numpy as np
import pytest

import saiteki as sk

#: Each once gave a false `optimal` or `infeasible`, by a cut or a proof that was off by a rounding error.
KNOWN_SEEDS = [1393, 2938, 6212, 6660, 6882, 7518, 9595, 101417, 305003]


def touchy_program(seed):
    """The arguments of `from_matrices`, and the optimum or None."""
    random = np.random.default_rng(seed)

    def draw(low, high, shape=None):
        return random.integers(low, high + 1, shape)

    is_general = random.random() < 0.4
    count = draw(3, 6) if is_general else draw(8, 15)
    lower = draw(-3, 1, count) if is_general else np.zeros(count, int)
    upper = lower + (draw(1, 6, count) if is_general else 1)
    points = np.array([axis.ravel() for axis in np.meshgrid(*map(np.arange, lower, upper + 1))]).T
    rows, large = draw(1, 6), 10 ** draw(3, 7)
    shape = rows, count
    if seed % 5 == 0:
        A = draw(-1, 1, shape) * large + draw(-3, 3, shape)
    elif seed % 5 == 1:
        A = draw(1, large - 1, shape)
    elif seed % 5 == 2:
        A = draw(-9, 9, shape) * 10 ** draw(0, 6, shape) * (random.random(shape) < 0.6)
    elif seed % 5 == 3:
        A = draw(-9, 9, (1, count)) * large + draw(-2, 2, shape)
    else:
        A = draw(-9, 9, shape) * (random.random(shape) < 0.6)
        switches = large * random.choice([-1, 1], rows)
        A[np.arange(rows), draw(0, count - 1, rows)] = switches
    values = points @ A.T
    sides = values[draw(0, len(points) - 1)] + draw(-1, 1, rows) * (random.random(rows) < 0.3)
    kinds = random.random(rows)
    least, most = np.where(kinds < 0.6, sides, -np.inf), np.where((kinds < 0.25) | (kinds >= 0.6), sides, np.inf)
    costs = draw(-20, 20, count), draw(-1, 1, count) * 10 ** draw(3, 8) + draw(-9, 9, count), A[0] + draw(-2, 2, count)
    c = costs[draw(0, 2)]
    valid = points[((values >= least) & (values <= most)).all(axis=1)]
    arrays = {"c": c, "A": A, "row_lower": least, "row_upper": most, "lb": lower, "ub": upper, "integrality": 1}
    return arrays, min(valid @ c, default=None)


@pytest.mark.parametrize(
    "options", [{}, {"heuristic_effort": 0}, {"presolve": False, "heuristic_effort": 0, "cut_level": 2}], ids=str
)
def test_large_coefficients_that_differ_by_one_lose_no_solution(options):
    for seed in [*KNOWN_SEEDS, *range(300)]:
        arrays, optimum = touchy_program(seed)
        result = sk.Problem.from_matrices(**arrays).solve(threads=1, relative_gap=0, iis=False, **options)
        assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum), seed


def test_a_tiny_cost_on_a_free_variable_is_still_a_ray():
    p = sk.Problem()
    p += 2e-9 * sk.Variable() + sk.BinaryVariable()
    assert p.solve().status == "unbounded"
