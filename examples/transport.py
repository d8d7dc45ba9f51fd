"""Ship cases from plants to markets at least cost (Dantzig, "Linear Programming and Extensions")."""

import numpy as np
import polars as pl

import saiteki as sk

i = sk.Element(value=["Seattle", "San Diego"], name="plant")
j = sk.Element(value=["New York", "Chicago", "Topeka"], name="market")
supply = sk.Parameter(index=i, value={"Seattle": 350, "San Diego": 600})
orders = pl.DataFrame({"market": ["Topeka", "Chicago", "New York"], "cases": [275, 300, 325]})
demand = sk.Parameter(index=j, value=orders)  # joined by label
cost = sk.Parameter(index=(i, j), value=0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]]))
ship = sk.Variable(index=(i, j), lb=0, name="ship")

p = sk.Problem(name="transport", type=min)
p += sk.Sum(cost[i, j] * ship[i, j]), "cost"
p += sk.Sum(ship[i, j], j) <= supply[i], "supply"
p += sk.Sum(ship[i, j], i) >= demand[j], "demand"

result = p.solve()
print(result)
print(result[ship])
print(result["demand"])
