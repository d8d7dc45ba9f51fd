"""What a shipping plan costs in 500 scenarios of demand, each re-solved from the first one's basis."""

import numpy as np
import polars as pl

import saiteki as sk

random = np.random.default_rng(0)
i, j = sk.Element(value=range(5), name="plant"), sk.Element(value=range(12), name="market")
cost = sk.Parameter(index=(i, j), value=random.uniform(1, 9, (5, 12)))
demand = sk.Parameter(index=j, value=0)
ship = sk.Variable(index=(i, j), lb=0, name="ship")

p = sk.Problem(name="transport")
p += sk.Sum(cost[i, j] * ship[i, j]), "cost"
p += sk.Sum(ship[i, j], j) <= 125, "supply"
p += sk.Sum(ship[i, j], i) >= demand[j], "demand"


def build(growth, orders):
    demand.value = growth * orders
    return p


grid = {"growth": [0.9, 1.0, 1.1, 1.2, 1.3], "orders": random.uniform(20, 60, (100, 12))}
frame = sk.sweep(build, grid, warm_start=True)
summary = frame.group_by("growth", maintain_order=True).agg(
    mean_cost=pl.col("objective").mean(), share_infeasible=(pl.col("status") == "infeasible").mean()
)
print(summary)
