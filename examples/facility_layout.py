"""Place twelve departments on a 3 by 4 floor so that goods travel least, and prove it."""

import numpy as np

import saiteki as sk

random = np.random.default_rng(1)
flow = np.triu(random.integers(0, 9, (12, 12)) * (random.random((12, 12)) < 0.5), 1)
rows, columns = np.divmod(np.arange(12), 4)
distance = abs(rows[:, None] - rows) + abs(columns[:, None] - columns)

result = sk.solve_qap(flow, distance)
print(result.status, result.objective, "after", result.nodes, "nodes")
print(np.argsort(result.permutation).reshape(3, 4))
