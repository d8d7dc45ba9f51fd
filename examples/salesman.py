"""The shortest tour through some cities: `AllDifferent`, and a table that variables index."""

import numpy as np

import saiteki as sk

places = {
    "Sapporo": (43.06, 141.35),
    "Sendai": (38.27, 140.87),
    "Tokyo": (35.68, 139.69),
    "Niigata": (37.92, 139.04),
    "Kanazawa": (36.56, 136.66),
    "Nagoya": (35.18, 136.91),
    "Osaka": (34.69, 135.50),
    "Matsue": (35.47, 133.05),
    "Hiroshima": (34.39, 132.46),
    "Kochi": (33.56, 133.53),
    "Fukuoka": (33.59, 130.40),
    "Kagoshima": (31.60, 130.56),
}
kilometres = np.array(list(places.values())) * [111, 90]
origin, destination = sk.Element(value=list(places)), sk.Element(value=list(places))
distance = sk.Parameter(index=(origin, destination), value=np.linalg.norm(kilometres[:, None] - kilometres, axis=2))

last = len(places) - 1
stop = sk.Element(value=range(last + 1), name="stop")
city = sk.DiscreteVariable(index=stop, domain=origin, name="city")
city[0].fix("Tokyo")
leg = stop < last

p = sk.Problem(name="salesman")
p += sk.Sum(distance[city[leg], city[leg + 1]]) + distance[city[last], city[0]], "length"
p += sk.AllDifferent(city[stop], stop), "visit each"

result = p.solve()
print(f"{result.objective:.0f} km:", " - ".join(result[city]["value"]))
