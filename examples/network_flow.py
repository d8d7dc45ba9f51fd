"""Least-cost flow on a sparse network whose arcs come as a Polars frame."""

import polars as pl

import saiteki as sk

arcs = pl.DataFrame(
    {
        "tail": ["mine", "mine", "port", "port", "yard", "yard"],
        "head": ["port", "yard", "yard", "mill", "mill", "town"],
        "cost": [2.0, 4.0, 1.0, 6.0, 3.0, 2.0],
        "capacity": [15, 8, 10, 10, 12, 10],
    }
)
arc = sk.Element(value=arcs.select("tail", "head"))
node = sk.Element(set=arc.set(0) | arc.set(1), name="node")
cost = sk.Parameter(index=arc, value=arcs, column="cost")
capacity = sk.Parameter(index=arc, value=arcs, column="capacity")
supply = sk.Parameter(index=node, value={"mine": 20, "mill": -14, "town": -6}, default=0)
flow = sk.Variable(index=arc, lb=0, ub=capacity[arc], name="flow")

p = sk.Problem(name="network")
p += sk.Sum(cost[arc] * flow[arc])
outflow = sk.Sum(flow[arc], arc, where=arc(0) == node)
inflow = sk.Sum(flow[arc], arc, where=arc(1) == node)
p += outflow - inflow == supply[node], "balance"

result = p.solve()
print(result.status, result.objective)
print(result[flow])
print(result["balance"])
