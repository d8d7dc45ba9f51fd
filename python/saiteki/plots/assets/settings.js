// The page's state, and the settings: their defaults, and the checking of saved ones.

const SETTINGS = { format: "saiteki-plot-settings", version: 1 };
const VIEWS = { scatter: "2-D", space: "3-D", parallel: "Parallel axes", values: "Variables", gantt: "Gantt" };
const MARKERS = ["circle", "square", "diamond", "cross", "x", "circle-open", "square-open", "diamond-open"];
const LINES = { none: "None", linear: "Straight", hv: "Steps" };
const ROLES = ["objectives", "constraints", "variables", "other"];
/** The number of each row in its file, which every table offers as an axis. */
const ROW = "(row)";

const given = JSON.parse(byId("data").textContent);
const state = { files: given.files, added: [], settings: null, chosen: null, notes: [], paused: false };

const allFiles = () => [...state.files, ...state.added];
const named = (table, role) => table.columns.filter((column) => column.role === role).map((column) => column.name);

function columnOf(table, name) {
  table.byName ??= new Map(table.columns.toReversed().map((column) => [column.name, column]));
  return table.byName.get(name) ?? (name === ROW ? { name, values: table.rows } : undefined);
}

/** What suits the first table. A setting that is null follows this. */
function suggestions() {
  const table = layers()[0]?.table;
  if (!table) return { view: "scatter", x: ROW, y: ROW, y2: "", z: ROW, colour: "", axes: [] };
  const has = (name) => columnOf(table, name)?.values.some((value) => value !== null);
  const numeric = table.columns.filter((column) => !column.text && has(column.name)).map((column) => column.name);
  const objectives = named(table, "objectives");
  const leading = [...new Set([...objectives, ...named(table, "variables"), ...numeric, ROW])];
  const axes = objectives.length > 2 ? objectives : leading.filter((name) => name !== ROW).slice(0, 8);
  const best = { view: "scatter", x: leading[0], y: leading[1] ?? ROW, y2: "", z: leading[2] ?? ROW, colour: "", axes };
  if (table.gantt) return { ...best, view: "gantt" };
  if (table.name === "solution" && objectives.length < 2) return { ...best, view: "values" };
  if (objectives.length > 1) {
    return { ...best, view: ["scatter", "space"][objectives.length - 2] ?? "parallel" };
  }
  const y = objectives[0] ?? ["progress", "objective", "bound"].find(has);
  if (y === undefined) return leading.length > 2 ? best : { ...best, x: ROW, y: leading[0] };
  // A sweep has its cases before the status. A history has a clock.
  const sweep = has("status") && numeric[0] !== y ? numeric[0] : undefined;
  const clock = columnOf(table, "bound") && has("seconds") ? "seconds" : ["evaluations", "seconds", ROW].find(has);
  return { ...best, x: sweep ?? clock, y, y2: y !== "bound" && has("bound") ? "bound" : "" };
}

function defaultSettings() {
  return {
    view: null, x: null, y: null, y2: null, z: null, colour: null, axes: null,
    logX: false, logY: false, logZ: false, feasibleOnly: false,
    colourMap: "viridis", colourMarks: 10, title: "", xTitle: "", yTitle: "", zTitle: "",
    fontSize: 13, grid: true, legend: true, firstBehind: false, zoom: {}, files: [],
  };
}

function defaultStyle() {
  return { visible: true, table: "", legend: "", colour: "", marker: "", size: null, opacity: 0.85, line: "", solution: true };
}

/** A setting, or its suggestion. */
const current = (name) => state.settings[name] ?? (state.suggested ??= suggestions())[name];

function styleOf(position) {
  return (state.settings.files[position] ??= defaultStyle());
}

/** Each file that has data, with its chosen table and its style. */
function layers() {
  return allFiles().flatMap((file, position) => {
    const style = styleOf(position);
    const table = file.tables.find((each) => each.name === style.table) ?? file.tables[0];
    return table ? [{ file, table, style, position }] : [];
  });
}

/** The defaults, with each saved value that has the right type. A file may have been edited by hand. */
function merged(defaults, saved, place) {
  const texts = (value) => Array.isArray(value) && value.every((each) => typeof each === "string");
  const special = {
    view: (value) => Object.hasOwn(VIEWS, value), axes: texts, size: (value) => value > 0 && Number.isFinite(value),
    marker: (value) => value === "" || MARKERS.includes(value), line: (value) => value === "" || Object.hasOwn(LINES, value),
    files: Array.isArray, zoom: (value) => value?.constructor === Object,
  };
  for (const [name, value] of Object.entries(saved ?? {})) {
    if (Object.hasOwn(SETTINGS, name) || value === defaults[name]) continue;
    const fits = Object.hasOwn(special, name) ? special[name](value) : typeof value === typeof (defaults[name] ?? "");
    if (Object.hasOwn(defaults, name) && fits) defaults[name] = value;
    else state.notes.push(`The setting ${place}${name} was ignored: it is unknown, or its value is.`);
  }
  return defaults;
}

function adopt(saved) {
  if (saved && (saved.format !== SETTINGS.format || saved.version !== SETTINGS.version)) {
    throw new Error("these are not settings that this version of the page has saved");
  }
  state.settings = merged(defaultSettings(), saved, "");
  state.settings.files = state.settings.files.map((style, at) => merged(defaultStyle(), style, `files[${at}].`));
  state.revision = (state.revision ?? 0) + 1;
}
