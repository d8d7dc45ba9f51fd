import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

import saiteki as sk

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts background jobs with SIGINT ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public instances. Tests that ask for it skip where it is absent."""
    folder = Path(os.environ.get("SAITEKI_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no public instances: set SAITEKI_DATA")
    return folder


@pytest.fixture
def cli():
    """Runs the `saiteki` command in a process of its own."""

    def run(*arguments, **keywords):
        command = [sys.executable, "-m", "saiteki", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, **keywords)

    return run


@pytest.fixture
def transport():
    i = sk.Element(value=["Seattle", "San Diego"], name="plant")
    j = sk.Element(value=["New York", "Chicago", "Topeka"], name="market")
    supply = sk.Parameter(index=i, value={"Seattle": 350, "San Diego": 600})
    orders = pl.DataFrame({"market": ["Topeka", "Chicago", "New York"], "cases": [275, 300, 325]})
    demand = sk.Parameter(index=j, value=orders)
    cost = sk.Parameter(index=(i, j), value=0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]]))
    ship = sk.Variable(index=(i, j), lb=0, name="ship")
    p = sk.Problem(name="transport", type=min)
    p += sk.Sum(cost[i, j] * ship[i, j]), "cost"
    p += sk.Sum(ship[i, j], j) <= supply[i], "supply"
    p += sk.Sum(ship[i, j], i) >= demand[j], "demand"
    return SimpleNamespace(**locals())
