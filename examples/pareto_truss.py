"""The trade-off between the volume and the stress of a truss of two bars."""

import numpy as np

import saiteki as sk


def truss(x):
    """Takes a block of designs, one in each row."""
    left_area, right_area, height = x.T
    left, right = np.hypot(4, height), np.hypot(1, height)
    stress = np.maximum(20 * left / (height * left_area), 80 * right / (height * right_area))
    return np.column_stack([left_area * left + right_area * right, stress]), 1e5 - stress


result = sk.minimize(
    truss,
    bounds=[(1e-5, 0.01), (1e-5, 0.01), (1, 3)],
    n_objectives=2,
    n_inequalities=1,
    vectorized=True,
    max_evals=10_000,
    pareto_size=10,
    objective_names=["volume", "stress"],
    variable_names=["left_area", "right_area", "height"],
)
print(result.pareto)
print("compromise:", result.objectives)
