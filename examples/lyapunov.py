"""One quadratic Lyapunov function for a system that switches between two modes at will."""

import numpy as np

import saiteki as sk

modes = {"light": np.array([[0, 1], [-2, -1]]), "loaded": np.array([[0, 1], [-3, -1.5]])}
P = sk.SymmetricVariable(2, name="P")

p = sk.Problem("stability")
p += sk.Trace(P)
p += sk.PSD(P - np.eye(2)), "positive"
for mode, A in modes.items():
    p += sk.PSD(-(A.T @ P + P @ A) - np.eye(2)), f"decreases when {mode}"

result = p.solve()
print(result)
print("x'Px falls along every trajectory, for P =", P.val.round(4), sep="\n")
