"""Give each job to one machine within the machines' hours, by tabu search and then exactly."""

import numpy as np

import saiteki as sk

random = np.random.default_rng(1)
machine = sk.Element(value=["lathe", "mill", "press"], name="machine")
job = sk.Element(value=range(1, 16), name="job")
hours = sk.Parameter(index=(machine, job), value=random.integers(5, 26, (3, 15)))
cost = sk.Parameter(index=(machine, job), value=random.integers(10, 51, (3, 15)))
place = sk.DiscreteVariable(index=job, domain=machine, name="place")
given = sk.Boolean(place[job] == machine)

p = sk.Problem(name="assignment")
p += sk.Sum(cost[machine, job] * given), "cost"
p += sk.Sum(hours[machine, job] * given, job) <= 65, "hours"

for method in ("wcsp", "hsimplex"):
    result = p.solve(method=method)
    print(method, result.status, result.objective)
print(result[place].group_by("value", maintain_order=True).agg("job"))
