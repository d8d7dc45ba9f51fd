"""Parameters and bounds from dicts, arrays and frames."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import saiteki as sk

i = sk.Element(value=["a", "b"], name="plant")
j = sk.Element(value=[10, 20, 30], name="week")
TABLE = [[1, 2, 3], [4, 5, 6]]
LONG = {"week": [30, 10, 20, 10, 30, 20], "plant": list("baabab"), "cost": [6, 1, 2, 4, 3, 5]}


@pytest.mark.parametrize(
    "value",
    [
        TABLE,
        np.array(TABLE),
        {(p, w): c for w, p, c in zip(*LONG.values())},
        {"b": {10: 4, 20: 5, 30: 6}, "a": {30: 3, 20: 2, 10: 1}},
        lambda plant, week: week // 10 + 3 * (plant == "b"),
        pl.DataFrame(LONG),
        pl.DataFrame(LONG).lazy(),
        pl.DataFrame(LONG).select(site="plant", time="week", amount="cost"),
        pl.DataFrame({"plant": ["b", "a"], "30": [6, 3], "10": [4, 1], "20": [5, 2]}),
        pd.DataFrame(LONG),
        pd.DataFrame(LONG).sort_values("cost"),
        pd.DataFrame(LONG).set_index(["week", "plant"]),
        pd.DataFrame(LONG).set_index(["plant", "week"])["cost"],
        pd.DataFrame(TABLE[::-1], index=["b", "a"], columns=[10, 20, 30]),
        j / 10 + 3 * sk.Boolean(i == "b"),
    ],
)
def test_every_form_gives_the_same_table(value):
    assert sk.Parameter(index=(i, j), value=value).value.tolist() == TABLE


def test_series_are_joined_by_label_only_if_they_have_labels():
    assert sk.Parameter(index=i, value=pd.Series({"b": 2, "a": 1})).value.tolist() == [1, 2]
    assert sk.Parameter(index=i, value=pd.Series([1, 2])).value.tolist() == [1, 2]
    assert sk.Parameter(index=i, value=pl.Series([1, 2])).value.tolist() == [1, 2]
    assert sk.Parameter(index=sk.Element(value=[1, 0]), value=pd.Series([5, 6])).value.tolist() == [6, 5]


@pytest.mark.parametrize(
    "value, message",
    [
        ({"a": 1}, "no value for 'b'"),
        ({"a": 1, "b": 2, "c": 3}, "key 'c', which is not in its index"),
        ({"a": 1, "B": 2}, "no value for 'b', and has the key 'B'"),
        (pl.DataFrame({"plant": ["a", "b", "a"], "v": [1, 2, 3]}), "key 'a' more than once"),
        (pl.DataFrame({"plant": ["a", "b"], "v": [1, None]}), "null or NaN at 'b'"),
        (pl.DataFrame({"plant": ["a", None], "v": [1, 2]}), "null label in column 'plant', row 1"),
        (pd.DataFrame({"plant": ["a", "b"], "v": pd.array([None, 1], dtype="Int64")}), "null or NaN at 'a'"),
        (pl.DataFrame({"plant": ["a", "b"], "v": [1, 2], "w": [1, 2]}), r"\['v', 'w'\]: choose with column="),
        (pl.DataFrame({"plant": ["a", "b"]}), "needs the columns plant and a value"),
        ([1, float("nan")], "null or NaN at 'b'"),
        ([1, 2, 3], r"shape \(3,\), but its index has shape \(2,\)"),
        (j + 1, "depends on week"),
    ],
)
def test_bad_data_is_named(value, message):
    with pytest.raises(sk.ModelError, match=f"parameter 'size' .*{message}"):
        sk.Parameter(index=i, value=value, name="size")


def test_a_default_fills_what_is_missing():
    assert sk.Parameter(index=j, value={20: 1, 30: None}, default=7).value.tolist() == [7, 1, 7]


def test_bounds_take_what_parameters_take_and_follow_them():
    limit = sk.Parameter(index=i, value=[1, 2])
    x = sk.Variable(index=(i, j), lb={("b", 20): -1}, ub=10 * limit[i])
    p = sk.Problem()
    p += sk.Sum(x)
    assert p.to_matrices()["lb"].tolist() == [-np.inf] * 4 + [-1, -np.inf]
    limit["b"] = 3
    assert p.to_matrices()["ub"].tolist() == [10] * 3 + [30] * 3
    x["a", j].ub = j
    x["b", 10].fix(4)
    assert p.to_matrices()["ub"].tolist() == [10, 20, 30, 4, 30, 30]
    x.unfix()
    assert (p.to_matrices()["ub"][3], x["a", 20].ub) == (30, 20)


@pytest.mark.parametrize(
    "arrays, message",
    [
        ({"c": [1, 2], "A": [[1, 2, 3]]}, r"A has shape \(1, 3\), but there are 2 variables"),
        ({"c": [1, 2], "A": [[1, np.inf]]}, r"A\[0, 1\] is inf"),
        ({"c": [1, np.nan]}, r"c\[1\] is NaN"),
        ({"c": [1, np.inf]}, "'x1' in objective"),
        ({"c": [1, 2], "A": [[1, 2]], "row_upper": [1, 2]}, "row_upper has shape"),
        ({"c": [1, 2], "integrality": [0, 7]}, "integrality takes"),
        ({"c": [1, 2], "Q": [[1, 2]]}, "must be square"),
    ],
)
def test_bad_matrices_are_named(arrays, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.Problem.from_matrices(**arrays)
