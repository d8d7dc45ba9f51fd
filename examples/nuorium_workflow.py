"""A workflow made for Nuorium Optimizer: an LP file and nuopt.prm go in, and a .sol file comes out."""

import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = """
MAXIMIZE
 profit: 3 chairs + 5 tables
SUBJECT TO
 wood: 2 chairs + 4 tables <= 25
BOUNDS
 chairs <= 6
GENERALS
 chairs tables
END
"""
OPTIONS = """begin
method:simplex
crit:maxtim = 60
branch:clevel = 2
end
"""

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    (folder / "workshop.lp").write_text(MODEL)
    (folder / "nuopt.prm").write_text(OPTIONS)
    subprocess.run([sys.executable, "-m", "saiteki", "nuopt", "workshop.lp"], cwd=folder, check=True)
    for line in (folder / "workshop.sol").read_text().splitlines():
        if line.startswith("V#"):
            print(*line.split()[2:4])
