"""A transport model whose data is as a spreadsheet saved it: a title, semicolons and decimal commas."""

import tempfile
from pathlib import Path

import saiteki as sk

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "plants.csv")
    lines = ["Freight and supply;;;", ";;;", "plant;Köln;Wien;supply", "Basel;2,5;4,1;1.200", "Graz;3,9;1,2;800"]
    path.write_text("\r\n".join(lines), encoding="utf-8-sig")

    i = sk.Element(value=sk.DataFile(path)["plant"])
    j = sk.Element(value=["Köln", "Wien"], name="market")
    cost = sk.Parameter(index=(i, j), value=path)
    supply = sk.Parameter(index=i, value=path, column="supply")

ship = sk.Variable(index=(i, j), lb=0, name="ship")
p = sk.Problem()
p += sk.Sum(cost[i, j] * ship[i, j])
p += sk.Sum(ship[i, j], j) <= supply[i], "supply"
p += sk.Sum(ship[i, j], i) >= 900, "demand"
print(p.solve()[ship])
