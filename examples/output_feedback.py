"""A bilinear matrix inequality: the gain u = k y that gives a plant the least quadratic cost."""

import numpy as np

import saiteki as sk

A = np.array([[0, 1, 0], [0, 0, 1], [1, -3, -2]])  # unstable without feedback
B = np.array([[0], [0], [1]])
C = np.array([[1, 0, 0]])

k = sk.Variable(name="k")
P = sk.SymmetricVariable(3, init=np.eye(3), name="P")
closed = A + k * (B @ C)

p = sk.Problem("output feedback")
p += sk.Trace(P), "cost"
p += sk.PSD(P), "positive"
p += sk.PSD(-(closed.T @ P + P @ closed) - np.eye(3) - k**2 * (C.T @ C)), "decrease"

result = p.solve()
print(result)
print("gain:", round(k.val, 4), "poles:", np.linalg.eigvals(closed.val).round(3))
