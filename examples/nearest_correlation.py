"""The correlation matrix nearest to estimates that contradict each other."""

import numpy as np

import saiteki as sk

estimates = np.array([[2, -1, 0, 0], [-1, 2, -1, 0], [0, -1, 2, -1], [0, 0, -1, 2]])
i, j = sk.Element(value=range(4), name="i"), sk.Element(value=range(4), name="j")
target = sk.Parameter(index=(i, j), value=estimates)
X = sk.SymmetricVariable((i, j), name="X")

p = sk.Problem("nearest correlation")
p += sk.Sum((X[i, j] - target[i, j]) ** 2), "distance"
p += X[i, i] == 1, "unit diagonal"
p += sk.PSD(X), "valid"

result = p.solve()
print(result)
print(X.val.round(4))
print("eigenvalues:", np.linalg.eigvalsh(X.val).round(6))
