"""The file of finished runs: one JSON object a line, appended, so that a long benchmark can be resumed."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from benches.suite import Outcome, Run, Settings


def key(suite: str, instance: str, solver: str, settings: Settings) -> str:
    """Everything that must be the same for a recorded run to stand for a new one."""
    return json.dumps({"suite": suite, "instance": instance, "solver": solver} | asdict(settings), sort_keys=True)


def _plain(number: Any) -> Any:
    """Peers report in NumPy's types."""
    return number.item()


class Records:
    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.runs: dict[str, Run] = {}
        text = path.read_text("utf-8") if path and path.exists() else ""
        # A runner that was killed may have left half a line.
        self._separator = "\n" if text and not text.endswith("\n") else ""
        for line in text.splitlines():
            try:
                record = json.loads(line)
                outcome = Outcome(**record["run"].pop("outcome"))
                self.runs[json.dumps(record["key"], sort_keys=True)] = Run(outcome, **record["run"])
            except (ValueError, KeyError, TypeError):
                if not '{"key"'.startswith(line[:6]):
                    raise ValueError(f"{path} is not a file of benchmark runs") from None

    def add(self, key: str, run: Run) -> None:
        self.runs[key] = run
        if self._path:
            with open(self._path, "a", encoding="utf-8") as file:
                record = json.dumps({"key": json.loads(key), "run": asdict(run)}, default=_plain)
                file.write(f"{self._separator}{record}\n")
            self._separator = ""
