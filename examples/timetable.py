"""A school timetable with ranked wishes: hard, semi-hard and soft constraints."""

import saiteki as sk

DAYS, PERIODS = ["Mon", "Tue", "Wed", "Thu", "Fri"], 3
hours = {"maths": 4, "language": 4, "science": 3, "history": 2, "sport": 1}

group = sk.Element(value=["A", "B"], name="group")
subject = sk.Element(value=list(hours), name="subject")
day = sk.Element(value=DAYS, name="day")
period = sk.Element(value=range(1, PERIODS + 1), name="period")
lesson = sk.DiscreteVariable(index=(group, day, period), domain=[*hours, "-"], name="lesson")
taught = sk.Boolean(lesson[group, day, period] == subject)

p = sk.Problem(name="timetable")
p += sk.Sum(taught, (day, period)) == sk.Parameter(index=subject, value=hours)[subject], "hours"
p += sk.Sum(taught, group) <= 1, "one teacher a subject"
p += sk.Sum(taught, period) <= 1, "once a day", sk.SemiHardConstraint()
p += sk.Boolean(lesson[group, day, PERIODS] == "maths") == 0, "maths early", sk.SoftConstraint(weight=3)
p += sk.Boolean(lesson[group, "Fri", PERIODS] == "-") == 1, "short Friday", sk.SoftConstraint(weight=5)
p += sk.Boolean(lesson[group, "Mon", period] == "science") == 0, "laboratory shut", sk.SoftConstraint(weight=2)
p += sk.Sum(sk.Boolean(lesson[group, "Wed", period] == "sport")) >= 3, "sports day", sk.SoftConstraint()

result = p.solve()
print(result[lesson].pivot("day", index=["group", "period"], values="value"))
print(result.violations.select("name", "tier", "amount", "penalty"))
