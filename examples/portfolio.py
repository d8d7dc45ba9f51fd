"""A portfolio of at most three assets with a limit on its risk: a convex mixed-integer model, solved with a proof."""

import numpy as np

import saiteki as sk

random = np.random.default_rng(1)
i = sk.Element(value=range(12), name="asset")
k = sk.Element(value=range(3), name="factor")
gain = sk.Parameter(index=i, value=random.uniform(0.02, 0.12, 12))
exposure = sk.Parameter(index=(i, k), value=random.normal(0, 0.1, (12, 3)))

share = sk.Variable(index=i, lb=0, name="share")
held = sk.BinaryVariable(index=i, name="held")
variance = sk.Sum(sk.Sum(exposure[i, k] * share[i], i) ** 2, k) + 0.01 * sk.Sum(share[i] ** 2)

p = sk.Problem(name="portfolio", type=max)
p += sk.Sum(gain[i] * share[i]), "gain"
p += sk.Sum(share[i]) == 1, "budget"
p += variance <= 0.08**2, "risk"
p += share[i] <= held[i], "link"
p += sk.Sum(held[i]) <= 3, "count"

result = p.solve()
print(result)
print(result[share].filter(result[share]["value"] > 1e-6))
