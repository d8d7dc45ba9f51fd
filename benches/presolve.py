"""Compares presolve with that of HiGHS: `python -m benches.presolve DIR/netlib/*.gz`.

Prints what each leaves of every file and, for each folder, the geometric means of our figures over
theirs. Sizes are shifted by 10. Ours come from the `reduce` example of the presolve crate.
"""

from __future__ import annotations

import argparse
import subprocess
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

import highspy

from benches.suite import timed

CARGO = ["cargo", "run", "-q", "--release", "-p", "saiteki-presolve", "--example", "reduce", "--"]
SHIFTS = (10, 10, 10, 0)


def highs_figures(path: str) -> list[float]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(path)
    _, seconds = timed(highs.presolve)
    program = highs.getPresolvedLp()
    return [program.num_row_, program.num_col_, len(program.a_matrix_.value_), 1e3 * seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="feasible, bounded models")
    parser.add_argument("--program", help="the example, already built")
    arguments = parser.parse_args()
    command = [arguments.program] if arguments.program else CARGO
    lines = subprocess.run([*command, *arguments.files], check=True, capture_output=True, text=True).stdout
    ratios: dict[str, list[list[float]]] = defaultdict(list)
    print(f"{'ours/HiGHS':28}", *(f"{title:>15}" for title in ("rows", "columns", "nonzeros", "milliseconds")))
    for path, line in zip(arguments.files, lines.splitlines()):
        pairs = list(zip(map(float, line.removeprefix(path).split()[:4]), highs_figures(path)))
        print(
            f"{Path(path).name:28}", *(f"{round(ours, 1):g}/{round(theirs, 1):g}".rjust(15) for ours, theirs in pairs)
        )
        ratios[Path(path).parent.name].append([(a + shift) / (b + shift) for (a, b), shift in zip(pairs, SHIFTS)])
    for folder, rows in ratios.items():
        print(f"{f'{folder} ({len(rows)})':28}", *(f"{geometric_mean(column):15.2f}" for column in zip(*rows)))


if __name__ == "__main__":
    main()
