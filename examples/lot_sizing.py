"""Plan production over time with set-up costs: integer variables, lags and a narrowed element."""

import saiteki as sk

t = sk.Element(value=range(1, 9), name="week")
demand = sk.Parameter(index=t, value=[40, 60, 0, 100, 40, 0, 80, 50])
make = sk.Variable(index=t, lb=0, name="make")
stock = sk.Variable(index=t, lb=0, name="stock")
set_up = sk.BinaryVariable(index=t, name="set_up")

p = sk.Problem(name="lot sizing")
p += sk.Sum(100 * set_up[t] + 0.8 * stock[t]), "cost"
p += stock.get(t - 1) + make[t] == demand[t] + stock[t], "balance"
p += make[t] <= 150 * set_up[t], "capacity"
later = t >= 2
p += set_up[later - 1] + set_up[later] <= 1, "rest"

result = p.solve()
print(result.status, result.objective)
print(result[make].join(result[stock], on="week", suffix="_stock").select("week", "value", "value_stock"))
