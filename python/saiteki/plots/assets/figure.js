// Makes plotly's figure from the files and the settings. A trace's `origin` leads from a click back to a row.

/** Beyond this many points, WebGL draws them if the browser has it. */
const MOST_SVG_POINTS = 3000;
const MOST_BARS = 2000;
const hasWebGl = () => (state.webGl ??= Boolean(element("canvas").getContext("webgl")));

function shownRows(table) {
  const measure = state.settings.feasibleOnly && violationOf(table);
  return [...table.rows.keys()].filter((row) => !measure || measure.values[row] === 0);
}

function violationOf(table) {
  return ["violation", "residual"].map((name) => columnOf(table, name)).find((column) => column?.role === "other");
}

function valuesOf(table, name, rows) {
  const column = columnOf(table, name);
  return rows.map((row) => (column.text && column.values[row] !== null ? literal(column.values[row]) : column.values[row]));
}

function hasAll(layer, names, notes) {
  const missing = names.filter((name) => !columnOf(layer.table, name));
  if (missing.length) notes.push(`${layer.file.name} is not shown: it has no column ${missing.join(", ")}.`);
  return !missing.length;
}

function legendOf({ file, style }) {
  return style.legend ? typeset(style.legend) : literal(file.name);
}

function colourOf({ style, position }, notes) {
  const typed = style.colour && plainColour(style.colour);
  if (style.colour && !typed) notes.push(`There is no colour called ${style.colour}.`);
  return typed || PALETTE[position % PALETTE.length];
}

function axisOf(name, title, log) {
  const text = layers().some(({ table }) => columnOf(table, name)?.text);
  return {
    title: { text: title ? typeset(title) : literal(name) }, type: text ? "category" : log ? "log" : "linear",
    showgrid: state.settings.grid, gridcolor: "#e4e8ec", zeroline: false, showline: true, linecolor: "#9aa5b1",
    automargin: true, exponentformat: "e", minexponent: 6,
  };
}

function colourAxis(name, notes) {
  const { colourMap, colourMarks } = state.settings;
  const scale = colourScale(colourMap, given.colourMaps);
  if (!scale) notes.push(`There is no colour map called ${colourMap}.`);
  const colorbar = { title: { text: literal(name) }, nticks: colourMarks, thickness: 16, exponentformat: "e" };
  return { colorscale: scale ?? colourScale("viridis", given.colourMaps), colorbar };
}

function pointTrace(layer, table, rows, names, look) {
  const flat = names.length === 2;
  const type = flat ? (rows.length > MOST_SVG_POINTS && hasWebGl() ? "scattergl" : "scatter") : "scatter3d";
  const trace = { type, mode: "markers", name: legendOf(layer), origin: { file: layer.file, table, rows }, ...look };
  names.forEach((name, axis) => (trace["xyz"[axis]] = valuesOf(table, name, rows)));
  trace.hovertemplate = names.map((name, axis) => `${literal(name)} = %{${"xyz"[axis]}}`).join("<br>");
  return trace;
}

/** The style that a layer has where the user has chosen none. */
function suggestedStyle({ table, position }) {
  const single = table.total === 1;
  const timed = ["history", "progress", "improvements"].includes(table.name) || columnOf(table, "bound");
  const steps = timed && table.total <= 5000 && ["seconds", "evaluations", "iterations", "nodes"].includes(current("x"));
  return {
    size: single ? 14 : table.rows.length > MOST_SVG_POINTS ? 4 : 7,
    marker: single ? "diamond" : MARKERS[position % 2], line: steps ? "hv" : "none",
  };
}

function layerTraces(layer, names, notes) {
  const { table, style, file } = layer;
  const rows = shownRows(table), suggested = suggestedStyle(layer), flat = names.length === 2;
  const color = colourOf(layer, notes), shape = style.line || suggested.line;
  const marker = {
    color, symbol: style.marker || suggested.marker, size: (style.size ?? suggested.size) * (flat ? 1 : 0.5),
    opacity: style.opacity, line: { color: "#1f2933", width: table.total === 1 ? 1.5 : 0 },
  };
  const look = { marker, mode: shape === "none" ? "markers" : "lines+markers", line: { color, shape } };
  const traces = [pointTrace(layer, table, rows, names, look)];
  const tint = columnOf(table, current("colour"));
  if (tint && !tint.text && !style.colour && table.total > 1) {
    // The outline keeps a white marker visible.
    const line = { color: "#9aa5b1", width: flat && rows.length <= MOST_SVG_POINTS ? 0.5 : 0 };
    traces[0].marker = { ...marker, color: valuesOf(table, tint.name, rows), coloraxis: "coloraxis", line };
  }
  const second = current("y2");
  if (flat && columnOf(table, second)) {
    const open = { marker: { ...marker, symbol: "circle-open", line: { width: 1 } }, line: { ...look.line, dash: "dash" } };
    const name = `${legendOf(layer)}: ${literal(second)}`;
    traces.push(pointTrace(layer, table, rows, [names[0], second], { ...look, ...open, name }));
  }
  const solution = file.tables.find((each) => each.name === "solution" && each !== table);
  if (style.solution && solution && names.every((name) => name !== ROW && columnOf(solution, name))) {
    const star = { color: ACCENT, size: flat ? 16 : 7, symbol: flat ? "star" : "diamond", line: { color, width: 1.5 } };
    traces.push(pointTrace(layer, solution, [0], names, { marker: star, name: `${legendOf(layer)}: solution` }));
  }
  return traces;
}

function points(shown, notes, letters) {
  const settings = state.settings, names = letters.map(current);
  const ordered = shown.filter((layer) => hasAll(layer, names, notes));
  // The first file is in front, unless that is turned round. A single point would vanish behind a cloud.
  if (!settings.firstBehind) ordered.reverse();
  ordered.sort((first, second) => (first.table.total === 1) - (second.table.total === 1));
  const data = ordered.flatMap((layer) =>
    layerTraces(layer, names, notes).map((trace) => ({ ...trace, legendrank: layer.position })));
  const { chosen } = state;
  if (chosen && names.every((name) => columnOf(chosen.table, name))) {
    const marker = { symbol: "circle-open", size: names.length === 2 ? 20 : 9, color: "#000", line: { width: 2 } };
    const look = { marker, showlegend: false, hoverinfo: "skip" };
    data.push({ ...pointTrace({ file: chosen.file, style: {} }, chosen.table, [chosen.row], names, look), hovertemplate: "" });
  }
  // WebGL lies above SVG, so the order holds only if all traces use the same.
  if (data.some((trace) => trace.type === "scattergl")) data.forEach((trace) => (trace.type = "scattergl"));
  const axes = {};
  letters.forEach((letter, at) => {
    const axis = axisOf(names[at], settings[`${letter}Title`], settings[`log${letter.toUpperCase()}`]);
    if (letters.length === 3) axis.title.text = painted(axis.title.text);
    const range = settings.zoom[letter];
    axes[`${letter}axis`] = Array.isArray(range) && letters.length === 2 ? { ...axis, range: [...range] } : axis;
    const lost = axis.type === "log" && data.some((trace) => trace[letter].some((value) => value !== null && value <= 0));
    if (lost) notes.push(`A logarithmic axis leaves out the points where ${names[at]} is not positive.`);
  });
  const camera = structuredClone(settings.zoom.camera ?? { eye: { x: 1.6, y: 1.6, z: 0.9 } });
  const layout = letters.length === 2 ? axes : { scene: { ...axes, aspectmode: "cube", camera } };
  return { data, layout: { ...layout, coloraxis: colourAxis(current("colour"), notes) } };
}

function parallel(shown, notes) {
  const numeric = (name) => !shown.some(({ table }) => columnOf(table, name)?.text);
  const names = current("axes").filter(numeric);
  const own = shown.filter((layer) => hasAll(layer, names, notes));
  if (!own.length || !names.length) return { data: [], layout: {} };
  const rows = own.map(({ table }) => shownRows(table));
  const joined = (name) => own.flatMap(({ table }, at) => valuesOf(table, name, rows[at]));
  const tint = current("colour") || (own.length === 1 ? names[0] : "");
  let line;
  if (tint && numeric(tint) && own.every(({ table }) => columnOf(table, tint))) {
    line = { color: joined(tint), showscale: true, ...colourAxis(tint, notes) };
  } else {
    const colorscale = own.flatMap((layer, at) => [at, at + 1].map((edge) => [edge / own.length, colourOf(layer, notes)]));
    const colorbar = { tickvals: own.map((layer, at) => at + 0.5), ticktext: own.map(legendOf), thickness: 16 };
    const color = rows.flatMap((each, at) => each.map(() => at + 0.5));
    line = { color, colorscale, colorbar, cmin: 0, cmax: own.length, showscale: state.settings.legend };
  }
  const dimensions = names.map((name) => ({ label: literal(name), values: joined(name) }));
  const labelfont = { size: state.settings.fontSize };
  return { data: [{ type: "parcoords", dimensions, line, labelfont, labelside: "bottom" }], layout: {} };
}

/** The variables of each file's solution, or of the chosen point. */
function variableBars(shown, notes) {
  const data = shown.flatMap((layer) => {
    const solution = layer.file.tables.find((each) => each.name === "solution") ?? layer.table;
    const picked = state.chosen?.file.name === layer.file.name;
    const { table, row } = picked ? state.chosen : { table: solution, row: solution.rows.length - 1 };
    const role = ["variables", "constraints", "other"].find((each) => named(table, each).length);
    let columns = table.columns.filter((column) => column.role === role && !column.text);
    if (columns.length > MOST_BARS) {
      notes.push(`${layer.file.name}: the ${MOST_BARS} largest of ${columns.length} values are shown.`);
      columns = columns.sort((a, b) => Math.abs(b.values[row]) - Math.abs(a.values[row])).slice(0, MOST_BARS);
    }
    return {
      type: "bar", name: legendOf(layer), marker: { color: colourOf(layer, notes), opacity: layer.style.opacity },
      x: columns.map((column) => literal(column.name)), y: columns.map((column) => column.values[row]),
      origin: { file: layer.file, table, rows: columns.map(() => row) },
    };
  });
  const { xTitle, yTitle, logY } = state.settings;
  const xaxis = { ...axisOf("", xTitle, false), type: "category", showgrid: false };
  return { data, layout: { xaxis, yaxis: axisOf("", yTitle || "value", logY) } };
}

function gantt(shown, notes) {
  const schedules = shown.filter(({ table }) => table.gantt);
  if (schedules.length !== 1) notes.push(schedules.length ? "The first schedule is shown." : "No file has a schedule.");
  if (!schedules.length) return { data: [], layout: {} };
  const { file, table } = schedules[0], figure = structuredClone(table.gantt);
  const solution = file.tables.find((each) => each.name === "solution");
  for (const trace of figure.data.filter((each) => each.type === "bar")) {
    trace.origin = { file, table: solution ?? table, rows: trace.y.map((row) => (solution ? 0 : row)) };
  }
  return figure;
}

function makeFigure(notes) {
  const settings = state.settings, view = current("view");
  const shown = layers().filter(({ style }) => style.visible);
  for (const { file, table } of shown) {
    const counts = [table.rows.length, table.total].map((count) => count.toLocaleString("en"));
    if (table.rows.length < table.total) notes.push(`${file.name}: ${counts.join(" of ")} rows are shown (--max-points).`);
    if (settings.feasibleOnly && !violationOf(table) && table.total > 1 && table.name !== "pareto") {
      notes.push(`${file.name} does not say which points are feasible, so all are shown.`);
    }
  }
  const makers = {
    scatter: () => points(shown, notes, ["x", "y"]), space: () => points(shown, notes, ["x", "y", "z"]),
    parallel: () => parallel(shown, notes), values: () => variableBars(shown, notes), gantt: () => gantt(shown, notes),
  };
  const { data, layout } = makers[view]();
  const common = {
    title: { text: typeset(settings.title), y: 0.98 }, font: { size: settings.fontSize }, hovermode: "closest",
    showlegend: settings.legend, margin: { t: settings.title ? 90 : 60, r: 40, b: 60, l: 70 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" }, hoverlabel: { namelength: 40 },
    // Plotly keeps the zoom through new data for as long as this stays the same.
    uirevision: state.revision,
  };
  return { data, layout: { ...common, ...layout } };
}
