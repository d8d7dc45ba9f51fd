"""Several objectives: the front, the compromise and the balance."""

import numpy as np
import pytest

import saiteki as sk

SQUARE = [(0, 1)] * 2


def toy(x):
    """The front is the diagonal, where the roots of the objectives add up to the root of two."""
    return x @ x, (x - 1) @ (x - 1)


def solve(function=toy, bounds=SQUARE, **keywords):
    return sk.minimize(function, bounds, **({"n_objectives": 2, "max_evals": 4000} | keywords))


def dominated(values):
    no_worse, better = (values[:, None] <= values).all(2), (values[:, None] < values).any(2)
    return (no_worse & better).any()


def test_the_whole_front_is_covered_and_the_compromise_is_on_it():
    result = solve()
    assert result.pareto.columns == ["f0", "f1", "x0", "x1"]
    table = result.pareto.to_numpy()
    assert not dominated(table[:, :2]) and table[:, :2].tolist() == [list(toy(x)) for x in table[:, 2:].copy()]
    assert np.abs(np.sqrt(table[:, :2]).sum(1) - np.sqrt(2)).max() < 0.02
    assert np.diff([0, *np.sort(table[:, 2:].mean(1)), 1]).max() < 0.05
    assert result.objectives == pytest.approx([0.5, 0.5], abs=2e-3)
    assert [*result.objectives, *result.x] in table.tolist() and result.objective == result.objectives[0]
    assert result.history["progress"].is_sorted(descending=True) and result.progress <= result.history["progress"][-1]


def test_the_compromise_follows_the_weights_and_not_the_units():
    result = solve(lambda x: np.multiply(toy(x), [1e6, 1e-3]), balance=[1, 4])
    assert result.x == pytest.approx([2 / 3, 2 / 3], abs=0.01)


def test_an_objective_of_weight_zero_is_only_monitored():
    noise = np.random.default_rng(0)
    watched = solve(lambda x: [*toy(x), noise.normal()], n_objectives=3, balance=[1, 1, 0])
    assert watched.pareto.drop("f2").equals(solve().pareto)
    alone = solve(balance=[0, 1])
    assert alone.pareto.height == 1 and alone.progress == alone.objectives[1] < 1e-12
    both = solve(balance=[0, 1], pareto_monitored=True)
    assert both.pareto.height > 50 and both.objectives[1] < 1e-12


def test_size_and_epsilon_thin_the_front_but_keep_its_ends():
    few = solve(pareto_size=12)
    assert few.pareto.height == 12 and few.pareto["f0"].min() < 1e-3 and few.pareto["f1"].min() < 1e-3
    assert few.objective in few.pareto["f0"]
    assert solve(pareto_epsilon=0.05).pareto.height < 60 < solve().pareto.height < solve(pareto_epsilon=0).pareto.height


def test_without_the_whole_front_effort_stays_near_the_compromise():
    def share_near(**options):
        seen = []
        solve(lambda x: (seen.append(x), toy(x))[1], **options)
        return np.mean(np.abs(np.array(seen) - 0.5).max(1) < 0.1)

    assert share_near(whole_front=False) > share_near() + 0.15


def test_a_constrained_front_holds_only_feasible_points():
    result = solve(lambda x: (x, [x @ x - 1]), n_equalities=1, accuracy=1e-6)
    assert result.pareto.height > 20 and result.pareto["g0"].abs().max() <= 1e-6
    assert result.x == pytest.approx([0.5**0.5] * 2, abs=0.02)


def test_a_small_integer_front_is_found_whole():
    result = solve(lambda x: (x.sum(), -x @ [1, 2, 4, 8, 16, 32]), [(0, 1)] * 6, integrality=1, max_evals=500)
    assert result.pareto["f1"].to_list() == [0, -32, -48, -56, -60, -62, -63]


def test_the_target_is_for_the_first_objective():
    result = solve(objective_target=0.01)
    assert result.reason == "target" and result.objective <= 0.01


def test_a_hundred_objectives():
    centres = np.random.default_rng(0).random((100, 2))
    result = solve(lambda x: np.square(x - centres).sum(1), n_objectives=100, balance=range(1, 101), max_evals=600)
    assert result.pareto.width == 102 and not dominated(result.pareto.to_numpy()[:, :100])
