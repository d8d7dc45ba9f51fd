"""How far prices and capacities can move before a production plan changes."""

import numpy as np

import saiteki as sk

product = sk.Element(value=["chair", "table", "shelf"], name="product")
resource = sk.Element(value=["wood", "labour"], name="resource")
price = sk.Parameter(index=product, value={"chair": 30, "table": 50, "shelf": 20})
capacity = sk.Parameter(index=resource, value={"wood": 40, "labour": 60})
use = sk.Parameter(index=(resource, product), value=np.array([[1, 2, 1], [3, 2, 1]]))
make = sk.Variable(index=product, lb=0, name="make")

p = sk.Problem(name="workshop", type=max)
p += sk.Sum(price[product] * make[product]), "revenue"
p += sk.Sum(use[resource, product] * make[product], product) <= capacity[resource], "capacity"

prices, capacities = p.solve(sensitivity=True).sensitivity.partition_by("kind")
print(prices.select("name", "value", "cost_from", "cost_to"))
print(capacities.select("name", "dual", "upper_from", "upper_to"))
