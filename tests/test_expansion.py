"""Indexed expressions expand to the rows that loops would write."""

import copy
import datetime
import itertools
import math
import pickle

import numpy as np
import pytest

import saiteki as sk


def matrices(*constraints, objective=None):
    p = sk.Problem()
    if objective is not None:
        p += objective
    for constraint in constraints:
        p += constraint
    arrays = p.to_matrices()
    return arrays | {"A": arrays["A"].toarray().tolist()}


def rows(*constraints):
    arrays = matrices(*constraints)
    return list(zip(arrays["row_lower"].tolist(), arrays["A"], arrays["row_upper"].tolist()))


INF = math.inf


def test_an_open_index_means_for_all(transport):
    arrays = transport.p.to_matrices()
    assert arrays["A"].toarray().tolist()[1:3] == [[0, 0, 0, 1, 1, 1], [1, 0, 0, 1, 0, 0]]
    assert arrays["row_upper"].tolist() == [350, 600, INF, INF, INF]
    assert arrays["row_lower"].tolist() == [-INF, -INF, 325, 300, 275]
    assert arrays["c"] == pytest.approx(0.09 * np.array([2.5, 1.7, 1.8, 2.5, 1.8, 1.4]))


def test_variables_come_in_declaration_order_and_are_free():
    first, second = sk.Variable(), sk.IntegerVariable(ub=4)
    arrays = matrices(2 * second + first <= 1)
    assert (arrays["A"], arrays["integrality"].tolist()) == ([[1, 2]], [0, 1])
    assert (arrays["lb"].tolist(), arrays["ub"].tolist()) == ([-INF, -INF], [INF, 4])


def test_a_lag_outside_the_set_is_an_error_or_zero():
    t = sk.Element(value=[1, 2, 3], name="t")
    x = sk.Variable(index=t, name="x")
    with pytest.raises(sk.SaitekiError, match=r"x\[0\] does not exist"):
        x[t - 1]
    assert [row[1] for row in rows(x[t] - x.get(t - 1) == 0)] == [[1, 0, 0], [-1, 1, 0], [0, -1, 1]]
    assert [row[1] for row in rows(x[t >= 2] - x[(t >= 2) - 1] == 0)] == [[-1, 1, 0], [0, -1, 1]]
    assert [row[1] for row in rows(x[t % 3 + 1] >= t)] == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    assert rows(x.get(7) + x[1] <= 1) == [(-INF, [1, 0, 0], 1)]


def test_shift_steps_through_labels_of_any_type():
    days = [datetime.date(2026, 1, day) for day in (1, 5, 9)]
    d = sk.Element(value=days)
    x = sk.Variable(index=d)
    assert [row[1] for row in rows(x.get(d.shift(-1)) <= 0)] == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    assert [row[1] for row in rows(x[d.shift(1, cyclic=True)] <= 0)] == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    assert list(d > days[0]) == days[1:]


def test_a_narrowed_element_runs_apart_from_its_parent():
    i = sk.Element(value=range(3))
    x = sk.Variable(index=(i, i))
    customer = i >= 1
    assert [row[1] for row in rows(sk.Sum(x[i, customer], i) == 1)] == [[0, 1, 0] * 3, [0, 0, 1] * 3]


def test_conditions_in_sums():
    i, j = sk.Element(value=["a", "b", "c"]), sk.Element(value=["a", "b", "c"])
    x = sk.Variable(index=j)
    others = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    assert [row[1] for row in rows(sk.Sum(x[j], j, where=i != j) <= 1)] == others
    assert [row[1] for row in rows(sk.Sum(x[j], (j, j != i)) <= 1)] == others
    assert rows(sk.Sum(x[j], j > "a") <= 1)[0][1] == [0, 1, 1]
    assert rows(sk.Sum(x[j], where=(j == "a") | ~(j <= "b")) <= 1)[0][1] == [1, 0, 1]
    with pytest.raises(sk.ModelError, match="narrowed element"):
        sk.Sum(x[j], sk.Condition(j, j > "a"))


@pytest.mark.parametrize("seed", range(10))
def test_sparse_sums_agree_with_loops(seed):
    random = np.random.default_rng(seed)
    triples = [triple for triple in itertools.product(range(4), "abc", range(3)) if random.random() < 0.4]
    random.shuffle(triples)
    weights = {triple: float(random.integers(1, 9)) for triple in triples}
    ijk, n = sk.Element(value=triples), sk.Element(value=range(5))
    x, w = sk.Variable(index=ijk), sk.Parameter(index=ijk, value=weights)

    def expected(keys, key_of):
        return [[weights[triple] * (key_of(triple) == key) for triple in triples] for key in keys]

    def found(body):
        return [row[1] for row in rows(body <= 0)]

    firsts, pairs = dict.fromkeys(t[0] for t in triples), dict.fromkeys((t[0], t[2]) for t in triples)
    assert found(sk.Sum(w[ijk] * x[ijk], ijk(1, 2))) == expected(firsts, lambda t: t[0])
    assert found(sk.Sum(sk.Sum(w[ijk] * x[ijk], ijk(1)), ijk(2))) == expected(firsts, lambda t: t[0])
    assert found(sk.Sum(w[ijk] * x[ijk(0), ijk(1), ijk(2)], ijk(1))) == expected(pairs, lambda t: (t[0], t[2]))
    assert found(sk.Sum(w[ijk] * x[ijk], ijk, where=ijk(0) == n)) == expected(range(5), lambda t: t[0])
    j, k = sk.Element(value=list("abc")), sk.Element(value=range(3))
    assert found(sk.Sum(w.get(n, j, k) * x.get(n, j, k), (j, k))) == expected(range(5), lambda t: t[0])


def test_condition_makes_an_element_over_tuples():
    i, j = sk.Element(value=[1, 2, 3], name="i"), sk.Element(value=[1, 2, 3], name="j")
    near = sk.Parameter(index=(i, j), value=[[0, 1, 9], [1, 0, 1], [9, 1, 0]])
    ij = sk.Condition((i, j), (i < j, near[i, j] < 5))
    assert list(ij) == [(1, 2), (2, 3)]
    assert list(sk.Condition((j, i), i < j)) == [(2, 1), (3, 1), (3, 2)]
    assert list(sk.Condition((i, j), ij.set.contains(j, i))) == [(2, 1), (3, 2)]
    x = sk.Variable(index=i)
    assert rows(x[ij(0)] + near[ij] <= x[ij(1)]) == [(-INF, [1, -1, 0], -1), (-INF, [0, 1, -1], -1)]
    with pytest.raises(sk.ModelError, match="uses j"):
        sk.Condition(i, i < j)


def test_set_algebra_keeps_order():
    first, second = sk.Set(value=[3, 1, 2, 1]), sk.Set(value=[2, 5])
    assert list(first | second) == [3, 1, 2, 5]
    assert (list(first & second), list(first - second)) == ([2], [3, 1])
    assert list(first * second)[:3] == [(3, 2), (3, 5), (1, 2)]
    assert list((first * second)(1)) == [2, 5]
    with pytest.raises(sk.ModelError, match="one length"):
        sk.Set(value=[1, (2, 3)])


def test_a_parameter_of_labels_is_an_index():
    job, site = sk.Element(value=[1, 2, 3]), sk.Element(value=["north", "south"])
    home = sk.Parameter(index=job, value={1: "south", 2: "north", 3: "south"})
    x, y = sk.Variable(index=site), sk.Variable(index=job)
    assert [row[1] for row in rows(x[home[job]] <= 0)] == [[0, 1], [1, 0], [0, 1]]
    assert [row[1] for row in rows(sk.Sum(y[job], job, where=home[job] == site) <= 0)] == [[0, 1, 0], [1, 0, 1]]


def test_the_side_with_variables_is_the_row():
    x, limit = sk.Variable(), sk.Parameter(value=4)
    assert rows(limit >= x + 1, 3 <= 2 * x) == [(-INF, [1], 3), (3, [2], INF)]
    assert rows(sk.Between(1, x + 1, limit)) == [(0, [1], 3)]


def test_numpy_scalars_on_the_left():
    x = sk.Variable()
    assert rows(np.float64(3) <= x, np.int64(2) * x <= np.float32(1), np.array(5.0) - x == 0) == [
        (3, [1], INF),
        (-INF, [2], 1),
        (-5, [-1], -5),
    ]


def test_reuse_changes_no_expression():
    x, y = sk.Variable(), sk.Variable()
    e = x + y
    doubled = e
    doubled += doubled
    assert [row[1] for row in rows(x - x + y <= 0, x + x <= 0, doubled <= 0, e + x <= 0, e <= 0)] == [
        [0, 1],
        [2, 0],
        [2, 2],
        [2, 1],
        [1, 1],
    ]


def test_sharing_does_not_multiply_the_work():
    i = sk.Element(value=range(2))
    e = sk.Variable(index=i)[i]
    for _ in range(200):
        e = e + e
    assert rows(e <= 0)[1][1] == [0, 2.0**200]


def test_long_chains_need_no_recursion():
    count = 100_000
    x = sk.Variable(index=range(count))
    p = sk.Problem()
    p += sum(2 * x[k] for k in range(count))
    assert p.to_matrices()["c"].tolist() == [2] * count
    assert len(repr(p._objectives[0].body)) < 200


def test_long_chains_can_be_copied():
    x = sk.Variable(index=range(5000))
    p = sk.Problem()
    p += sum(x[k] for k in range(5000))
    for twin in (pickle.loads(pickle.dumps(p)), copy.deepcopy(p)):
        assert twin.to_matrices()["c"].sum() == 5000


def test_quadratic_objectives_come_back_as_matrices():
    i = sk.Element(value=range(2))
    x = sk.Variable(index=i)
    arrays = matrices(objective=sk.Sum((x[i] - i - 1) ** 2) + 3 * x[0] * x[1])
    assert (arrays["Q"].toarray().tolist(), arrays["c"].tolist(), arrays["constant"]) == ([[2, 3], [3, 2]], [-2, -4], 5)
    again = sk.Problem.from_matrices(**arrays).to_matrices()
    assert again["Q"].toarray().tolist() == [[2, 3], [3, 2]]


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda x, y: 1 <= x <= 5, "Between"),
        (lambda x, y: bool(x == y), "Between"),
        (lambda x, y: rows(x < 1), "strict"),
        (lambda x, y: math.exp(x), "sk.Exp"),
        (lambda x, y: x / 0, "divided by zero"),
        (lambda x, y: sk.Between(y, x, 3), "two constraints"),
        (lambda x, y: x * np.ones(3), "Parameter"),
        (lambda x, y: x * (y >= 1), "Boolean"),
        (lambda x, y: rows((math.nan * x <= 1, "cap")), r"'x' in constraint 'cap' is NaN .*test_expansion.py:\d+"),
        (lambda x, y: rows((x + math.inf * y <= 1, "cap")), "'y' in constraint 'cap' is inf"),
        (lambda x, y: rows((x <= math.nan, "cap")), "'cap' is NaN"),
        (lambda x, y: matrices(objective=x + math.inf), "objective 'objective' is inf"),
        (lambda x, y: sk.Variable(lb=math.nan, name="z"), "lb of variable 'z' is null or NaN"),
        (lambda x, y: matrices(objective=sk.Variable(index=sk.Element(value=[1], name="k"))), "element k open"),
        (lambda x, y: rows(x * sk.Element(value=["a"], name="k") <= 1), "'k' holds labels"),
        (lambda x, y: matrices(y, objective=x), "objective already"),
        (lambda x, y: sk.Variable(index=range(2), name="z")[0, 1], "z takes 1 index, not 2"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(sk.ModelError, match=message):
        build(sk.Variable(name="x"), sk.Variable(name="y"))


def test_data_expressions_have_values():
    i = sk.Element(value=[1, 2, 3], name="i")
    a = sk.Parameter(index=i, value=[4, -1, 2])
    assert sk.Sum(a[i] * i).val == 8
    assert (sk.Prod(a[i]).val, sk.Min(a[i], i).val, sk.Max(a[1], 7).val) == (-8, -1, 7)
    assert sk.IfElse(a[i] > 0, sk.Sqrt(a[i]), abs(a[i]) / 4).val["value"].to_list() == [2, 0.25, math.sqrt(2)]
    assert a[2] < 0 and float(a[3]) == 2


def test_a_table_that_variables_can_leave_is_refused():
    k = sk.Element(value=range(3))
    table = sk.Parameter(index=k, value=[5, 6, 7], name="table")
    with pytest.raises(sk.LabelError, match=r"table\[3\]"):
        table[sk.IntegerVariable(lb=0, ub=3)]
    with pytest.raises(sk.LabelError, match="'nite' is not in the domain"):
        sk.DiscreteVariable(domain=["day", "night"]) == "nite"  # noqa: B015
