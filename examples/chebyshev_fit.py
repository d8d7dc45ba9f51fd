"""The polynomial whose largest error on 20,000 points is least, by the exponential method."""

import numpy as np

import saiteki as sk

points = np.linspace(-1, 1, 20_000)
basis, target = np.polynomial.chebyshev.chebvander(points, 8), np.abs(points)

# The largest error is minus the least of error and -error.
result = sk.maximize_min(np.vstack([basis, -basis]), np.concatenate([-target, target]))
print(result.status, "largest error", -result.objective)
print(result.variables.select("name", "value"))
