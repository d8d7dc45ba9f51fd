"""Draw the trade-off between a beam's mass and its sag, and save the run for `saiteki plot`. Needs plotly."""

import saiteki as sk


def beam(x):
    width, height = x
    return [width * height, 1 / (width * height**3)], [4 * width - height]


names = {"objective_names": ["mass", "sag"], "variable_names": ["width", "height"]}
result = sk.minimize(beam, [(0.5, 2), (1, 4)], n_objectives=2, n_inequalities=1, max_evals=3000, **names)
result.plot(color="height").write_html("front.html")
result.write("beam.json")
print(f"{result.pareto.height} points: open front.html, or run `saiteki plot beam.json`")
