// Colour maps by name: `viridis`, `@Reds_r`, or `midaco_50%_ex2.5`.

const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7f7f7f"];
const ACCENT = "#d55e00";

/** White for a share of the range, then bands that narrow by a factor, so that the extreme values stand apart. */
function focusedMap(share, factor) {
  const colours = ["#ffe600", "#ff9500", "#e02020", "#1f5fff", "#00a040"];
  const widths = colours.map((colour, position) => factor ** -position);
  const total = widths.reduce((sum, width) => sum + width);
  const stops = [[0, "#ffffff"], [share, "#ffffff"]];
  colours.forEach((colour, position) => {
    stops.push([Math.min(1, stops.at(-1)[0] + ((1 - share) * widths[position]) / total), colour]);
  });
  stops.at(-1)[0] = 1;
  return stops;
}

/** Plotly's stops, or null for a name that is unknown. */
function colourScale(typed, maps) {
  const [, name, reversed] = typed.trim().toLowerCase().match(/^@?(.*?)(_r)?$/s);
  const focused = name.match(/^midaco(?:_(\d\d?(?:\.\d+)?)%)?(?:_ex(\d{1,3}(?:\.\d+)?))?$/);
  let stops = null;
  if (focused && Number(focused[2] ?? 1) > 0) {
    stops = focusedMap(Number(focused[1] ?? 50) / 100, Number(focused[2] ?? 2.5));
  } else if (Object.hasOwn(maps, name)) {
    stops = maps[name].map((colour, position, all) => [position / (all.length - 1), colour]);
  }
  return stops && reversed ? stops.map(([place, colour]) => [1 - place, colour]).reverse() : stops;
}

/** Any CSS colour in a form that plotly takes, or null. */
function plainColour(typed) {
  if (!CSS.supports("color", typed)) return null;
  const pen = element("canvas").getContext("2d");
  pen.fillStyle = typed;
  return pen.fillStyle;
}
