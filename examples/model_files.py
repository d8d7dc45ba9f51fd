"""Reads an LP file, solves it, and hands it on as gzipped MPS."""

import tempfile
from pathlib import Path

import saiteki as sk

DIET = r"""
\ The cheapest mix of two foods
Minimize
 cost: 0.6 oats + 3.5 milk
Subject To
 energy:  110 oats + 160 milk >= 1000
 protein: 4 oats + 8 milk >= 45
Bounds
 oats <= 6
End
"""

with tempfile.TemporaryDirectory() as folder:
    source, target = Path(folder, "diet.lp"), Path(folder, "diet.mps.gz")
    source.write_text(DIET)
    sk.read(source).write(target)
    result = sk.read(target).solve()

print(result.status, result.objective)
print(result.variables)
