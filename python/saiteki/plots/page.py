"""Builds the page of `saiteki plot`: one HTML text that holds its scripts and its data."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from importlib import resources
from typing import Any

from saiteki import extras
from saiteki.datafiles.file import contents
from saiteki.datafiles.sheet import file_error
from saiteki.plots import tables

SETTINGS_FORMAT, SETTINGS_VERSION = "saiteki-plot-settings", 1
SCRIPTS = ("text.js", "colours.js", "settings.js", "figure.js", "point.js", "controls.js", "main.js")
#: Matplotlib's maps that plotly lacks, by their corner colours.
SIMPLE_MAPS = {
    "spring": ["#ff00ff", "#ffff00"],
    "summer": ["#008066", "#ffff66"],
    "autumn": ["#ff0000", "#ffff00"],
    "winter": ["#0000ff", "#00ff80"],
    "cool": ["#00ffff", "#ff00ff"],
    "copper": ["#000000", "#4f3220", "#9e6440", "#ed9660", "#ffc77f"],
    "binary": ["#ffffff", "#000000"],
    "bwr": ["#0000ff", "#ffffff", "#ff0000"],
    "coolwarm": ["#3b4cc0", "#8db0fe", "#dddddd", "#f4987a", "#b40426"],
    "seismic": ["#00004c", "#0000ff", "#ffffff", "#ff0000", "#800000"],
}


def _colour_maps() -> dict[str, list[str]]:
    colours = extras.require("plotly.colors", "plot")
    maps = dict(SIMPLE_MAPS)
    for group in (colours.qualitative, colours.cyclical, colours.diverging, colours.sequential):
        named = {name: own for name, own in vars(group).items() if isinstance(own, list) and name[0] != "_"}
        maps |= {name.lower(): own for name, own in named.items() if not name.endswith("_r")}
    return dict(sorted(maps.items()))


def read_settings(path: str) -> dict[str, Any]:
    try:
        settings = json.loads(contents(path), parse_constant=lambda _: None)
    except (ValueError, RecursionError) as error:
        raise file_error(path, f"this is not valid JSON: {error}") from None
    if not isinstance(settings, dict) or settings.get("format") != SETTINGS_FORMAT:
        raise file_error(path, "these are not settings that the page has saved")
    if settings.get("version") not in range(1, SETTINGS_VERSION + 1):
        raise file_error(path, f"it has format version {settings.get('version')}: upgrade saiteki to read it")
    return settings


def titles(paths: Sequence[str]) -> list[str]:
    """File names without the folders that they share, which a page that is passed on should not reveal."""
    whole = [os.path.abspath(path) for path in paths]
    names = [os.path.basename(path) for path in whole]
    if len(set(names)) == len(set(whole)):
        return names
    parts = [path.split(os.sep) for path in whole]
    shared = next(at for at, level in enumerate(zip(*parts)) if len(set(level)) > 1)
    return ["/".join(own[shared:]) for own in parts]


def described(title: str, own: Sequence[tables.Table], most_points: int) -> dict[str, Any]:
    return {"name": title, "tables": [tables.for_page(table, most_points) for table in own]}


def strict_json(value: Any) -> str:
    """JSON that no name in it can end a script element with."""
    text = json.dumps(value, separators=(",", ":"), default=str)
    if "NaN" in text or "Infinity" in text:
        text = json.dumps(json.loads(text, parse_constant=lambda _: None), separators=(",", ":"))
    return text.replace("<", "\\u003c")


def build(files: Sequence[dict[str, Any]], settings: dict[str, Any] | None, live: bool) -> str:
    assets = resources.files(__package__) / "assets"
    parts = {
        "CONNECT": "'self'" if live else "'none'",
        "STYLE": (assets / "page.css").read_text("utf-8"),
        "PLOTLY": extras.require("plotly.offline", "plot").get_plotlyjs(),
        "DATA": strict_json({"files": files, "settings": settings, "live": live, "colourMaps": _colour_maps()}),
        "SCRIPT": "\n".join((assets / name).read_text("utf-8") for name in SCRIPTS),
    }
    return re.sub(r"@@(\w+)@@", lambda slot: parts[slot[1]], (assets / "page.html").read_text("utf-8"))
