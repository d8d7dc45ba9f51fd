"""A production plan that cannot be met, and the few constraints that say why."""

import saiteki as sk

week = sk.Element(value=range(1, 7), name="week")
demand = sk.Parameter(index=week, value={1: 60, 2: 90, 3: 190, 4: 70, 5: 80, 6: 60})
make = sk.Variable(index=week, lb=0, name="make")
stock = sk.Variable(index=week, lb=0, ub=80, name="stock")

plan = sk.Problem(name="plan")
plan += sk.Sum(3 * make[week] + stock[week]), "cost"
plan += stock.get(week - 1) + make[week] - stock[week] == demand[week], "balance"
plan += make[week] <= 100, "capacity"

result = plan.solve()
print(f"{result.status}: {result.infeasibility:g} units short")
print(result.iis.select("name", "kind", "lower", "upper", "violation"))

# The balances are facts, so only the decisions behind the conflict are of interest.
print(plan.solve(iis_exclude=["balance"]).iis["name"].to_list())
