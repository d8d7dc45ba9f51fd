"""The cheapest pressure vessel, as a black box: plates come in sixteenths of an inch."""

import math

import saiteki as sk


def vessel(x):
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2 + shell**2 * (3.1661 * length + 19.84 * radius)
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return cost, [shell - 0.0193 * radius, head - 0.00954 * radius, volume - 1_296_000]


result = sk.minimize(
    vessel,
    bounds=[(1, 99), (1, 99), (10, 200), (10, 200)],
    integrality=[1, 1, 0, 0],
    n_inequalities=3,
    accuracy=1e-8,
    max_evals=10_000,
    variable_names=["shell", "head", "radius", "length"],
    constraint_names=["shell strength", "head strength", "volume"],
)
print(result)
