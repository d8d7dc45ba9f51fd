"""Plotly figures, as plain dictionaries, from frames."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

Figure = dict[str, Any]
#: Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f7f7f")
ACCENT = "#d55e00"
MOST_BARS = 60
MOST_RESOURCES = 12
#: Plotly reads tags and entities in any text, `%{}` in templates, and `$` as LaTeX in notebooks.
_MARKUP = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})


def literal(name: object) -> str:
    """A name that plotly shows as it is."""
    return str(name).translate(_MARKUP)


def _painted(name: str) -> str:
    """The same for a 3-D axis, which knows tags but no entities."""
    return name.replace("<", "<\u200b")


def _axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": literal(title)}, "automargin": True, **more}


def _names_axis(names: Sequence[object]) -> dict[str, Any]:
    """Rows by position, since names may repeat or look like numbers."""
    shown = range(0, len(names), -(-len(names) // MOST_BARS) or 1)
    ticks = {"tickvals": list(shown), "ticktext": [literal(names[at]) for at in shown]}
    return {**ticks, "range": [len(names) - 0.4, -0.6], "automargin": True, "zeroline": False, "showgrid": False}


def notice(text: str) -> Figure:
    note = {"text": literal(text), "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}, "annotations": [note]}}


def _line(history: pl.DataFrame, x: str, y: str, colour: str, shape: str) -> dict[str, Any]:
    own = history.filter(pl.col(y).is_finite())
    trace: dict[str, Any] = {"type": "scatter", "name": literal(y), "x": own[x].to_list(), "y": own[y].to_list()}
    trace |= {"mode": "lines+markers" if own.height <= 200 else "lines", "line": {"color": colour, "shape": shape}}
    return trace | ({"hovertext": list(map(literal, own["source"]))} if "source" in own.columns else {})


def _without_early_outliers(lines: Sequence[Sequence[float]]) -> list[float] | None:
    """A range for the gap, if a first solution or bound is so far off that it would flatten the rest."""
    whole = [value for line in lines for value in line]
    for skipped in (1, 2, 3):
        rest = [value for line in lines for value in line[min(skipped, len(line) - 1) :]]
        if 0 < 10 * (span := max(rest) - min(rest)) < max(whole) - min(whole):
            return [min(rest) - span / 4, max(rest) + span / 4]
    return None


def over_time(history: pl.DataFrame, x: str, upper: Sequence[str], lower: Sequence[str]) -> Figure:
    """The `upper` columns against `x`, and below them the `lower` ones, which should fall to zero."""
    shape = "linear" if x == "iterations" else "hv"
    colours = itertools.cycle(PALETTE)
    data = [_line(history, x, name, next(colours), shape) for name in upper]
    layout = {"xaxis": _axis(x), "yaxis": _axis(" and ".join(upper)), "showlegend": len(upper) + len(lower) > 1}
    if len(upper) > 1 and (focus := _without_early_outliers([trace["y"] for trace in data])):
        layout["yaxis"] = _axis(" and ".join(upper), range=focus)
    if lower:
        data += [_line(history, x, name, next(colours), shape) | {"yaxis": "y2"} for name in lower]
        sizes = [value for trace in data[len(upper) :] for value in trace["y"] if value > 0]
        # Steps of a penalty end at zero, which a logarithmic axis cannot show.
        wide = shape == "linear" and bool(sizes) and max(sizes) > 1e3 * min(sizes)
        for trace in data[len(upper) :] if wide else ():
            trace["y"] = [value if value > 0 else None for value in trace["y"]]
        layout["yaxis"] = _axis(" and ".join(upper), domain=[0.42, 1])
        title = lower[0] if len(lower) == 1 else "violation"
        layout["yaxis2"] = _axis(title, domain=[0, 0.34], type="log" if wide else "linear", exponentformat="e")
        layout["xaxis"] = _axis(x, anchor="y2")
        if not upper:
            del layout["yaxis"]
            layout["yaxis2"] = _axis(title, type="log" if wide else "linear", exponentformat="e")
    return {"data": data, "layout": layout}


def front(points: pl.DataFrame, axes: Sequence[str], colour: str | None, chosen: Mapping[str, float]) -> Figure:
    """Two or three columns, with the compromise marked."""
    flat = len(axes) == 2
    hover = "<br>".join(f"{literal(name)} = %{{{letter}:.8g}}" for letter, name in zip("xyz", axes))
    common = {"type": "scatter" if flat else "scatter3d", "mode": "markers"}
    marker: dict[str, Any] = {"size": 7 if flat else 3, "color": PALETTE[0]}
    if colour is not None:
        bar = {"title": {"text": literal(colour)}}
        marker |= {"color": points[colour].to_list(), "colorscale": "Viridis", "colorbar": bar}
    trace = {letter: points[name].to_list() for letter, name in zip("xyz", axes)}
    rows = {"customdata": list(range(points.height)), "hovertemplate": hover + "<extra>row %{customdata}</extra>"}
    data: list[dict[str, Any]] = [{**common, **trace, **rows, "name": "Pareto front", "marker": marker}]
    if all(name in chosen for name in axes):
        star = {"size": 15 if flat else 7, "color": ACCENT, "symbol": "star" if flat else "diamond"}
        place = {letter: [chosen[name]] for letter, name in zip("xyz", axes)}
        data.append({**common, **place, "name": "compromise", "marker": star, "hovertemplate": hover})
    titles = {
        f"{letter}axis": {"title": {"text": (literal if flat else _painted)(name)}} for letter, name in zip("xyz", axes)
    }
    legend = {"legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}}
    scene = {"scene": {**titles, "aspectmode": "cube", "camera": {"eye": {"x": 1.6, "y": 1.6, "z": 0.9}}}}
    return {"data": data, "layout": (titles if flat else scene) | legend}


def parallel(points: pl.DataFrame, axes: Sequence[str], colour: str | None) -> Figure:
    dimensions = [{"label": literal(name), "values": points[name].to_list()} for name in axes]
    colour = colour or axes[0]
    line = {
        "color": points[colour].to_list(),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": literal(colour)}},
    }
    trace = {
        "type": "parcoords",
        "dimensions": dimensions,
        "line": line,
        "labelside": "bottom",
        "labelfont": {"size": 13},
    }
    return {"data": [trace], "layout": {}}


def bars(names: Sequence[str], values: Sequence[float | None], title: str) -> Figure:
    trace: dict[str, Any] = {"type": "bar", "orientation": "h", "x": list(values), "y": list(range(len(names)))}
    trace |= {"hovertext": list(map(literal, names)), "hoverinfo": "text+x", "marker": {"color": PALETTE[0]}}
    layout = {"xaxis": _axis(title), "yaxis": _names_axis(names), "height": max(300, 160 + 18 * len(names))}
    return {"data": [trace], "layout": layout}


def assignment(places: Sequence[int]) -> Figure:
    trace = {"type": "scatter", "mode": "markers", "x": list(range(len(places))), "y": list(places)}
    marker = {"marker": {"symbol": "square", "size": 10, "color": PALETTE[0]}}
    return {"data": [trace | marker], "layout": {"xaxis": _axis("facility"), "yaxis": _axis("place")}}


def _activities(schedule: pl.DataFrame) -> list[dict[str, Any]]:
    rows = schedule.select("activity", "mode", "start", "end").with_row_index()
    modes = rows.partition_by("mode", maintain_order=True)
    data = []
    for own, colour in zip(modes, itertools.cycle(PALETTE)):
        hover = [
            f"{literal(name)}<br>mode {literal(mode)}<br>{start} to {end}" for _, name, mode, start, end in own.rows()
        ]
        bar: dict[str, Any] = {
            "type": "bar",
            "orientation": "h",
            "y": own["index"].to_list(),
            "base": own["start"].to_list(),
        }
        bar |= {"x": (own["end"] - own["start"]).to_list(), "width": 0.7, "marker": {"color": colour}}
        bar |= {"name": f"mode {literal(own['mode'][0])}", "showlegend": len(modes) > 1}
        data.append(bar | {"hovertext": hover, "hoverinfo": "text"})
    # An activity that takes no time has no bar.
    if (instants := rows.filter(pl.col("start") == pl.col("end"))).height:
        marks: dict[str, Any] = {
            "type": "scatter",
            "mode": "markers",
            "x": instants["start"].to_list(),
            "y": instants["index"].to_list(),
        }
        marks |= {"marker": {"symbol": "diamond", "color": "#333"}, "showlegend": False, "name": "milestone"}
        data.append(marks | {"hovertext": list(map(literal, instants["activity"])), "hoverinfo": "text+x"})
    return data


def _resource(use: pl.DataFrame, axis: str, first: bool) -> list[dict[str, Any]]:
    times = [time for stretch in use.select("start", "end").rows() for time in stretch]
    styles: dict[str, dict[str, Any]] = {
        "used": {"fill": "tozeroy", "line": {"color": "#5b6b7a", "width": 1}, "fillcolor": "rgba(91,107,122,0.3)"},
        "capacity": {"line": {"color": ACCENT, "dash": "dash", "width": 1.5}},
    }
    return [
        {"type": "scatter", "mode": "lines", "name": name, "legendgroup": name, "showlegend": first, "yaxis": axis}
        | {"x": times, "y": [value if value < 1e29 else None for value in use[name] for _ in "se"], **style}
        for name, style in styles.items()
    ]


def gantt(schedule: pl.DataFrame, use: pl.DataFrame | None) -> Figure:
    """A bar for each activity, and below it a panel for each renewable resource. Budgets are a line of text."""
    resources = [] if use is None else use.partition_by("resource", maintain_order=True)
    panels = [own for own in resources if own["renewable"][0]]
    notes = [
        f"{literal(own['resource'][0])}: {own['used'].max():g} of {own['capacity'].max():g} used"  # type: ignore[str-bytes-safe]
        for own in resources
        if not own["renewable"][0]
    ][:MOST_RESOURCES]
    if len(panels) > MOST_RESOURCES:
        notes.append(f"the first {MOST_RESOURCES} of {len(panels)} resources")
        del panels[MOST_RESOURCES:]
    top, each = min(max(140, 20 * schedule.height), 15 * MOST_BARS), 90
    total = top + each * len(panels)
    data = _activities(schedule)
    layout: dict[str, Any] = {"barmode": "overlay", "height": total + 170, "legend": {"traceorder": "normal"}}
    layout["yaxis"] = _names_axis(schedule["activity"].to_list()) | {"domain": [1 - top / total, 1]}
    for number, own in enumerate(panels, 2):
        data += _resource(own, f"y{number}", number == 2)
        low = (len(panels) + 1 - number) * each
        domain = [low / total, (low + each - 18) / total]
        layout[f"yaxis{number}"] = _axis(own["resource"][0], domain=domain, rangemode="tozero", nticks=4)
    title = "<br>".join(["time", *(["; ".join(notes)] if notes else [])])
    layout["xaxis"] = {"title": {"text": title}, "anchor": f"y{len(panels) + 1}" if panels else "y", "automargin": True}
    return {"data": data, "layout": layout}
