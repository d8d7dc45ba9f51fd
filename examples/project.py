"""Schedule a small building project in which some jobs can be rushed, at a price."""

import polars as pl

import saiteki as sk

ways = pl.DataFrame(
    [
        ("dig", "normal", 4, 2, 1),
        ("dig", "rushed", 2, 4, 3),
        ("pipes", "normal", 3, 2, 1),
        ("frame", "normal", 6, 3, 2),
        ("frame", "rushed", 4, 4, 5),
        ("wiring", "normal", 3, 1, 1),
        ("roof", "normal", 4, 2, 2),
        ("roof", "rushed", 2, 3, 4),
    ],
    schema=["job", "mode", "days", "workers", "money"],
    orient="row",
)
job, mode = sk.Element(value=ways["job"]), sk.Element(value=ways["mode"])
arc = sk.Element(value=[("dig", "pipes"), ("dig", "frame"), ("frame", "wiring"), ("frame", "roof")])
work = sk.Activity(index=job, mode=mode, duration=ways.select("job", "mode", "days"), name="work")

p = sk.Problem(name="house")
p += sk.CompletionTime(work)
p += work[arc(0)] < work[arc(1)], "order"
p += sk.ResourceRequire(work, "workers", ways, column="workers")
p += sk.ResourceRequire(work, "money", ways, column="money")
p += sk.ResourceCapacity("workers", {0: 4, 7: 2, 9: 5}, time=[0, 7, 9]), "crew"
p += sk.ResourceCapacity("money", 12, renewable=False), "budget"

result = p.solve()
print(result.status, result.objective)
print(result.schedule)
print(result.resource_use)
