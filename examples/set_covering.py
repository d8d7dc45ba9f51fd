"""Cover 200 trips with the cheapest of 20,000 duties, by weighting local search."""

import numpy as np

import saiteki as sk

random = np.random.default_rng(0)
duty = sk.Element(value=range(20_000), name="duty")
trip = sk.Element(value=range(200), name="trip")
covers = sk.Element(value=[(d, t) for d in duty for t in random.integers(0, 200, 6).tolist()])
cost = sk.Parameter(index=duty, value=random.integers(10, 100, 20_000))
chosen = sk.BinaryVariable(index=duty, name="chosen")

p = sk.Problem(name="crews")
p += sk.Sum(cost[duty] * chosen[duty])
p += sk.Sum(chosen[covers(0)], covers, where=covers(1) == trip) >= 1, "covered"

result = p.solve(method="wls", iteration_limit=2000)
print(result)
print(result.history.filter("improved").select("seconds", "objective", "bound").tail(5))
