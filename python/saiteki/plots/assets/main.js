// Draws, listens, and in live mode asks for new data.

const POLL_MILLISECONDS = 500;
const CONFIG = {
  scrollZoom: true, displaylogo: false, showSendToCloud: false, displayModeBar: true,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"], toImageButtonOptions: { filename: "plot", scale: 2 },
};
const plot = byId("plot");

async function draw() {
  const notes = [...state.notes, ...state.files.flatMap((file) => file.problem ?? [])];
  const { data, layout } = makeFigure(notes);
  state.origins = data.map((trace) => trace.origin);
  data.forEach((trace) => delete trace.origin);
  byId("notes").replaceChildren(...[...new Set(notes)].map((note) => element("div", { textContent: note })));
  const frame = byId("frame");
  // A tall chart is squeezed a little before it scrolls.
  const size = { width: frame.clientWidth, height: Math.max(0.75 * (layout.height ?? 0), frame.clientHeight) };
  await Plotly.react(plot, data, { ...layout, ...size }, CONFIG);
}

function refresh() {
  state.suggested = null;
  showControls();
  return draw();
}

function chooseDrawn(trace, index) {
  const origin = state.origins[trace], { chosen } = state;
  const row = origin?.rows[index];
  // In 3-D, drawing again repeats the click.
  if (row !== undefined && !(chosen?.table === origin.table && chosen.row === row)) choose({ ...origin, row });
}

/** The point nearest to the mouse on the screen, of all that are drawn. */
function nearest(event) {
  const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
  const [x, y] = [event.clientX - box.left - xaxis._offset, event.clientY - box.top - yaxis._offset];
  if (x < 0 || y < 0 || x > xaxis._length || y > yaxis._length) return null;
  let best = null;
  plot.data.forEach((trace, number) => {
    if (trace.visible === "legendonly") return;
    trace.x.forEach((value, index) => {
      const distance = Math.hypot(xaxis.d2p(value) - x, yaxis.d2p(trace.y[index]) - y);
      if (distance <= (best?.distance ?? Number.MAX_VALUE)) best = { distance, number, index };
    });
  });
  return best;
}

function rememberZoom(change) {
  const { zoom } = state.settings;
  if (change["scene.camera"]) zoom.camera = change["scene.camera"];
  for (const letter of current("view") === "scatter" ? ["x", "y"] : []) {
    if (change[`${letter}axis.autorange`]) delete zoom[letter];
    else if (Object.keys(change).some((key) => key.startsWith(`${letter}axis.range`))) {
      zoom[letter] = [...plot.layout[`${letter}axis`].range];
    }
  }
}

function onFiles(buttonId, inputId, take) {
  const input = byId(inputId);
  byId(buttonId).onclick = () => input.click();
  input.onchange = async () => {
    state.notes = [];
    for (const file of [...input.files]) {
      try {
        take(file.name, JSON.parse(await file.text()));
      } catch (error) {
        state.notes.push(`${file.name}: ${error.message}`);
      }
    }
    input.value = "";
    refresh();
  };
}

/** What the controls depend on. They are left alone while only rows arrive, since someone may be using them. */
const outline = () => JSON.stringify(state.files.map((file) => file.tables.map((table) =>
  [table.name, table.columns.map((column) => [column.name, column.values.some((value) => value !== null)])])));

async function follow(version) {
  const status = byId("live");
  try {
    const answer = state.paused || state.dragging ? null : await fetch(`data?after=${version}`);
    if (answer && !answer.ok) throw new Error(answer.statusText);
    if (answer?.status === 200) {
      const before = outline();
      ({ version, files: state.files } = await answer.json());
      state.updated = new Date().toLocaleTimeString();
      await (outline() === before ? draw() : refresh());
    }
    status.textContent = state.paused ? "Paused" : `Live, last change at ${state.updated}`;
    status.className = "";
  } catch {
    status.textContent = "No connection: showing the last data";
    status.className = "lost";
  }
  setTimeout(follow, POLL_MILLISECONDS, version);
}

async function start() {
  adopt(given.settings);
  await refresh();
  plot.on("plotly_click", ({ points: [point] }) => setTimeout(chooseDrawn, 0, point.curveNumber, point.pointNumber));
  plot.on("plotly_relayout", rememberZoom);
  // Plotly covers the page while a button is down, so the menu's event does not reach the plot.
  document.addEventListener("contextmenu", (event) => {
    const found = current("view") === "scatter" && plot.data.length > 0 && nearest(event);
    if (!found) return;
    event.preventDefault();
    chooseDrawn(found.number, found.index);
  });
  plot.addEventListener("pointerdown", (event) => (state.dragging = event.button === 0), true);
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => (state.dragging = false), true);
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(byId("frame"));
  byId("save-settings").onclick = () => download("saiteki-plot.json", JSON.stringify({ ...SETTINGS, ...state.settings }, null, 1));
  byId("reset").onclick = () => {
    state.notes = [];
    adopt(null);
    refresh();
  };
  onFiles("load-settings", "settings-file", (name, saved) => adopt(saved));
  onFiles("add-point", "point-file", addPoint);
  if (given.live) {
    const pause = Object.assign(byId("pause"), { hidden: false });
    pause.onclick = () => (pause.textContent = (state.paused = !state.paused) ? "Resume" : "Pause");
    follow(0);
  }
  document.body.dataset.ready = "yes";
}

start();
