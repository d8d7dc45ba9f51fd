// The side panel. Each control writes one setting.

/** A longer list of columns is typed into, not picked from. */
const MOST_OPTIONS = 500;
/** A change of these makes the zoom meaningless. */
const REFRAMING = ["view", "x", "y", "z", "logX", "logY", "logZ", "table"];

function control(label, target, name, input, read) {
  input.id = target === state.settings ? name : `${name}-${state.settings.files.indexOf(target)}`;
  input.onchange = () => {
    if (!input.reportValidity()) return;
    target[name] = read(input);
    if (REFRAMING.includes(name)) {
      state.settings.zoom = {};
      state.revision += 1;
    }
    if (name === "view" || name === "table") refresh();
    else draw();
  };
  return element("label", {}, label, input);
}

function flag(label, target, name) {
  return control(label, target, name, element("input", { type: "checkbox", checked: target[name] }), (input) => input.checked);
}

function amount(label, target, name, min, max) {
  const input = element("input", { type: "number", min, max, step: "any", value: target[name] ?? "", placeholder: "automatic" });
  const fallback = (target === state.settings ? defaultSettings() : defaultStyle())[name];
  return control(label, target, name, input, () => (input.value === "" ? fallback : Number(input.value)));
}

function typed(label, target, name, proposals = [], value = target[name]) {
  const input = element("input", { type: "text", value });
  const made = control(label, target, name, input, () => input.value);
  input.setAttribute("list", `${input.id}-list`);
  made.append(element("datalist", { id: `${input.id}-list` }, ...proposals.map((each) => new Option(each, each))));
  return made;
}

function choice(label, target, name, options, value = target[name]) {
  const select = element("select", {}, ...options.map(([key, text]) => new Option(text, key)));
  select.value = value;
  return control(label, target, name, select, () => select.value);
}

/** The columns of all files, by role. */
function columnGroups(numeric) {
  const roles = new Map([[ROW, "other"]]);
  for (const { table } of layers()) {
    for (const { name, role, text } of table.columns) if (!roles.has(name) && !(numeric && text)) roles.set(name, role);
  }
  return ROLES.map((role) => [role, [...roles.keys()].filter((name) => roles.get(name) === role)]);
}

function columnChoice(label, name, { optional = false, numeric = false, multiple = false } = {}) {
  const groups = columnGroups(numeric), all = groups.flatMap(([, names]) => names), chosen = [current(name)].flat();
  if (all.length > MOST_OPTIONS && !multiple) return typed(label, state.settings, name, all.slice(0, MOST_OPTIONS), chosen[0]);
  const option = (each) => new Option(each, each, false, chosen.includes(each));
  const select = element("select", { multiple, size: multiple ? 10 : 0 }, ...(optional ? [new Option("None", "")] : []));
  for (const [role, names] of [...groups, ["absent", chosen.filter((each) => each && !all.includes(each))]]) {
    if (names.length) select.append(element("optgroup", { label: role }, ...names.slice(0, MOST_OPTIONS).map(option)));
  }
  const read = () => (multiple ? [...select.selectedOptions].map((each) => each.value) : select.value);
  return control(label, state.settings, name, select, read);
}

function group(title, key, open, ...children) {
  const summary = element("summary", { textContent: title });
  return element("details", { id: `group-${key}`, open: byId(`group-${key}`)?.open ?? open }, summary, ...children.filter(Boolean));
}

function fileGroup({ file, table, style, position }, view) {
  const dots = view === "scatter" || view === "space", automatic = ["", "Automatic"];
  const tables = file.tables.map((each) => [each.name, each.name]);
  return group(
    file.name, position, position === 0,
    flag("Show", style, "visible"),
    tables.length > 1 && choice("Table", style, "table", tables, table.name),
    view !== "gantt" && typed("Legend", style, "legend"),
    view !== "gantt" && typed("Colour", style, "colour", ["black", "silver", "gold", "crimson", "darkgreen", "#ff5733"]),
    dots && choice("Marker", style, "marker", [automatic, ...MARKERS.map((name) => [name, name])]),
    dots && amount("Size", style, "size", 0.1, 500),
    (dots || view === "values") && amount("Opacity", style, "opacity", 0, 1),
    dots && choice("Line", style, "line", [automatic, ...Object.entries(LINES)]),
    dots && tables.length > 1 && flag("Mark solution", style, "solution"),
  );
}

function showControls() {
  const settings = state.settings, view = current("view"), focused = document.activeElement?.id;
  const letters = { scatter: ["x", "y"], space: ["x", "y", "z"] }[view] ?? [];
  const coloured = letters.length > 0 || view === "parallel";
  const upper = (letter) => letter.toUpperCase();
  byId("controls").replaceChildren(
    group(
      "Axes", "axes", true,
      choice("View", settings, "view", Object.entries(VIEWS), view),
      ...letters.map((letter) => columnChoice(upper(letter), letter)),
      view === "scatter" && columnChoice("Second Y", "y2", { optional: true, numeric: true }),
      view === "parallel" && columnChoice("Columns", "axes", { numeric: true, multiple: true }),
      coloured && columnChoice("Colour by", "colour", { optional: true, numeric: true }),
      coloured && typed("Colour map", settings, "colourMap", ["midaco_50%_ex2.5_r", ...Object.keys(given.colourMaps)]),
      ...(view === "values" ? ["y"] : letters).map((letter) => flag(`Log ${upper(letter)}`, settings, `log${upper(letter)}`)),
      coloured && layers().some(({ table }) => violationOf(table)) && flag("Feasible only", settings, "feasibleOnly"),
    ),
    group(
      "Appearance", "appearance", false,
      typed("Title", settings, "title"),
      ...(view === "values" ? ["x", "y"] : letters).map((letter) => typed(`${upper(letter)} title`, settings, `${letter}Title`)),
      amount("Font size", settings, "fontSize", 6, 60),
      coloured && amount("Colour marks", settings, "colourMarks", 2, 100),
      (letters.length > 0 || view === "values") && flag("Grid", settings, "grid"),
      flag("Legend", settings, "legend"),
      view === "scatter" && flag("First file behind", settings, "firstBehind"),
    ),
    ...layers().map((layer) => fileGroup(layer, view)),
  );
  if (focused) byId(focused)?.focus();
}
