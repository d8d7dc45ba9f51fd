"""One production plan, stated in PuLP, CVXPY and SciPy, and solved by Saiteki each time."""

import cvxpy as cp
import numpy as np
import pulp

from saiteki.adapters.cvxpy import Saiteki as CvxpySolver
from saiteki.adapters.pulp import Saiteki as PulpSolver
from saiteki.adapters.scipy import linprog

profit, use, stock = np.array([5, 4]), np.array([[6, 4], [1, 2]]), np.array([24, 6])

plan = pulp.LpProblem("plan", pulp.LpMaximize)
made = [plan.add_variable(name, 0) for name in ("exterior", "interior")]
limits = [pulp.lpDot(row, made) <= amount for row, amount in zip(use.tolist(), stock.tolist())]
plan += pulp.lpDot(profit.tolist(), made)
plan.extend(limits)
plan.solve(PulpSolver(msg=False))
print("PuLP ", plan.objective.value(), [limit.pi for limit in limits])

x = cp.Variable(2, nonneg=True)
materials = use @ x <= stock
print("CVXPY", cp.Problem(cp.Maximize(profit @ x), [materials]).solve(solver=CvxpySolver()), materials.dual_value)

answer = linprog(-profit, A_ub=use, b_ub=stock)
print("SciPy", -answer.fun, -answer.ineqlin.marginals)
