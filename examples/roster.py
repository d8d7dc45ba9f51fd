"""A nurse roster for two weeks: rules that must hold, cover that should, and wishes."""

import saiteki as sk

DAYS = 14
nurse = sk.Element(value=list("ABCDEFGH"), name="nurse")
day = sk.Element(value=range(DAYS), name="day")
shift = sk.Element(value=["D", "E", "N"], name="shift")
wanted = sk.Parameter(index=shift, value={"D": 2, "E": 2, "N": 1})
duty = sk.DiscreteVariable(index=(nurse, day), domain=["D", "E", "N", "."], name="duty")


def on(when, what):
    return sk.Boolean(duty[nurse, when] == what)


def works(when):
    return 1 - on(when, ".")


p = sk.Problem(name="roster")
later, inner, first = day >= 1, sk.Condition(day, (day >= 1, day < DAYS - 1)), day < DAYS - 5
p += on(later - 1, "N") + on(later, "D") + on(later, "E") <= 1, "rest after a night"
p += on(later - 1, "E") + on(later, "D") <= 1, "rest after an evening"
p += sk.Sum(works(first + k) for k in range(6)) <= 5, "five days in a row"
p += sk.Between(8, sk.Sum(works(day), day), 9), "workload"
p += sk.Sum(on(day, shift), nurse) >= wanted[shift], "cover", sk.SemiHardConstraint()
p += works(inner) <= works(inner - 1) + works(inner + 1), "no lone shift", sk.SoftConstraint(weight=5)
p += works(inner - 1) + works(inner + 1) <= 1 + works(inner), "no lone day off", sk.SoftConstraint(weight=2)
p += sk.Sum(on(day, "N"), day) <= 2, "few nights", sk.SoftConstraint(quadratic=True)
p += sk.Max(works(5), works(6)) + sk.Max(works(12), works(13)) <= 1, "a free weekend", sk.SoftConstraint(weight=10)

result = p.solve(time_limit=1)
print("  " + " ".join("MTWTFSS" * 2))
for (name,), own in result[duty].group_by("nurse", maintain_order=True):
    print(name, " ".join(own["value"]))
print(result.status, "with a penalty of", result.penalty)
print(result.violations.select("name", "amount", "penalty"))
