"""Optimal control: bring a pendulum to rest with a weak motor. A nonconvex program of 3,003 variables."""

import saiteki as sk

STEPS, SECONDS = 1000, 5.0
h = SECONDS / STEPS

t = sk.Element(value=range(STEPS + 1), name="t")
later = t >= 1
angle = sk.Variable(index=t, name="angle")
speed = sk.Variable(index=t, name="speed")
torque = sk.Variable(index=t, lb=-1, ub=1, name="torque")

p = sk.Problem(name="pendulum")
p += h * sk.Sum(angle[t] ** 2 + speed[t] ** 2 + 0.1 * torque[t] ** 2), "effort"
p += angle[0] == 2, "release"
p += speed[0] == 0, "rest"
p += angle[later] == angle[later - 1] + h * speed[later - 1], "turn"
p += speed[later] == speed[later - 1] + h * (torque[later - 1] - sk.Sin(angle[later - 1])), "push"

result = p.solve()
print(result)
print(result[torque].gather_every(100))
print("effort for each further radian at the start:", result["release"]["dual"][0])
