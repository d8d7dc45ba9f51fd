"""Place queens so that none attacks another, as near to the main diagonal as they can be."""

import saiteki as sk

size = 12
row = sk.Element(value=range(size), name="row")
column = sk.DiscreteVariable(index=row, domain=range(size), name="column")

p = sk.Problem(name="queens")
p += sk.AllDifferent(column[row], row), "columns"
p += sk.AllDifferent(column[row] + row, row), "rising"
p += sk.AllDifferent(column[row] - row, row), "falling"
p += column[row] == row, "diagonal", sk.SoftConstraint()

result = p.solve()
print(result.status, "with a distance of", result.penalty, "from the diagonal")
for place in result[column]["value"]:
    print(" ".join("Q" if square == place else "." for square in range(size)))
