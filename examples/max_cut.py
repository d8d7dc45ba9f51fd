"""The bound of Goemans and Williamson on the largest cut of a graph, and a cut by their rounding."""

import numpy as np

import saiteki as sk

random = np.random.default_rng(0)
edges = np.triu(random.random((60, 60)) < 0.15, 1)
adjacency = (edges | edges.T).astype(float)
laplacian = np.diag(adjacency.sum(axis=1)) - adjacency

node = sk.Element(value=range(60), name="node")
X = sk.SymmetricVariable(node, name="X")
p = sk.Problem("max-cut", type=max)
p += sk.InnerProduct(laplacian / 4, X)
p += X[node, node] == 1, "unit length"
p += sk.PSD(X), "gram"
result = p.solve()

values, vectors = np.linalg.eigh(X.val)
sides = np.sign(vectors * np.sqrt(values.clip(0)) @ random.normal(size=(60, 200)))
best = max(side @ laplacian @ side / 4 for side in sides.T)
print(f"{result.status}: no cut has more than {result.objective:.2f} of the {edges.sum()} edges; one has {best:.0f}")
