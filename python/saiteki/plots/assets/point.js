// The chosen point: its panel, its file, and the way back from that file into the plot.

const POINT = { format: "saiteki-point", version: 1 };
const MOST_LISTED = 200;
const LANGUAGES = {
  Python: (values) => `x = [${values.join(", ")}]`,
  MATLAB: (values) => `x = [${values.join(", ")}];`,
  R: (values) => `x <- c(${values.join(", ")})`,
  C: (values) => `double x[] = {${values.join(", ")}};`,
  Java: (values) => `double[] x = {${values.join(", ")}};`,
  Fortran: (values) => values.map((value, at) => `x(${at + 1}) = ${Number(value).toExponential().replace("e", "d")}`).join("\n"),
};

/** By hand, since a JavaScript object would move names that are whole numbers to the front. */
function pointText({ file, table, row }) {
  const head = Object.entries({ ...POINT, source: file.name, row: table.rows[row] });
  const entry = (name, value) => `${JSON.stringify(name)}: ${JSON.stringify(value)}`;
  const groups = ROLES.filter((role) => named(table, role).length).map((role) => {
    const own = table.columns.filter((column) => column.role === role);
    return `"${role}": {\n  ${own.map((column) => entry(column.name, column.values[row])).join(",\n  ")}\n }`;
  });
  return `{\n ${[...head.map((pair) => entry(...pair)), ...groups].join(",\n ")}\n}\n`;
}

const savePoint = () => download("point.json", pointText(state.chosen));

function addPoint(name, saved) {
  const isResult = saved?.variables && saved.status;
  if (!isResult && (saved?.format !== POINT.format || saved.version !== POINT.version)) {
    throw new Error("this is no point that this version of the page has saved");
  }
  const groups = isResult ? { objectives: saved.plot?.objectives ?? { objective: saved.objective }, variables: saved.variables } : saved;
  const columns = ROLES.flatMap((role) => Object.entries(groups[role] ?? {}).map(([column, value]) =>
    ({ name: column, role, text: typeof value === "string", values: [value] })));
  state.added.push({ name, tables: [{ name: "solution", total: 1, rows: [saved.row ?? 1], columns }] });
}

function valueList(title, columns, row) {
  const cell = (text) => element("td", { textContent: text });
  const shown = (value) => (typeof value === "number" ? Number(value.toPrecision(10)) : value ?? "none");
  const lines = columns.slice(0, MOST_LISTED).map((column) => element("tr", {}, cell(column.name), cell(shown(column.values[row]))));
  const more = columns.length > MOST_LISTED ? `and ${columns.length - MOST_LISTED} more in the saved file` : "";
  return [element("h2", { textContent: title }), element("table", {}, ...lines), more];
}

function snippet(values) {
  const code = element("textarea", { id: "code", readOnly: true, rows: 4, ariaLabel: "The variables as code" });
  const choice = element("select", { id: "language" }, ...Object.keys(LANGUAGES).map((name) => new Option(name)));
  choice.onchange = () => (code.value = LANGUAGES[choice.value](values.map((value) => JSON.stringify(value))));
  choice.onchange();
  code.onfocus = () => code.select();
  return [element("h2", { textContent: "As code" }), element("label", {}, "Language", choice), code];
}

function showPoint() {
  const panel = byId("point");
  panel.hidden = !state.chosen;
  if (!state.chosen) return;
  const { file, table, row } = state.chosen;
  const of = (role) => table.columns.filter((column) => column.role === role);
  const variables = of("variables").map((column) => column.values[row]);
  // A plain frame may hold variables under any names. A solver's history holds none.
  const isStart = variables.length > 0 || (["table", "solution"].includes(table.name) && !of("constraints").length);
  const save = element("button", { id: "save-point", className: "main", onclick: savePoint });
  save.textContent = isStart ? "Save as start point" : "Save these values";
  const close = element("button", { id: "close-point", textContent: "Close", onclick: () => choose(null) });
  const title = (role) => role[0].toUpperCase() + role.slice(1);
  panel.replaceChildren(
    element("h2", { textContent: `${file.name}, ${table.name === "solution" ? "solution" : `row ${table.rows[row]}`}` }),
    element("div", { className: "buttons" }, save, close),
    isStart ? "" : "This table has no variables, so its rows are no start points.",
    ...ROLES.flatMap((role) => (of(role).length ? valueList(title(role), of(role), row) : [])),
    ...(variables.length ? snippet(variables) : []),
  );
}

function choose(chosen) {
  state.chosen = chosen;
  showPoint();
  draw();
}
