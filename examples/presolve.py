"""The same inventory model with and without presolve: one answer, and less work to find it."""

import saiteki as sk

week = sk.Element(value=range(200), name="week")
demand = sk.Parameter(index=week, value={number: 50 + 37 * number % 41 for number in range(200)})
make, hours, stock = (sk.Variable(index=week, lb=0, name=name) for name in ("make", "hours", "stock"))

plan = sk.Problem(name="inventory")
plan += sk.Sum(20 * hours[week] + stock[week]), "cost"
plan += stock.get(week - 1) + make[week] - stock[week] == demand[week], "balance"
plan += make[week] == 2 * hours[week], "rate"
plan += hours[week] <= 40, "shift"

for presolve in (True, False):
    result = plan.solve(presolve=presolve)
    print(f"presolve={presolve}: cost {result.objective:g} after {result.iterations} iterations")
