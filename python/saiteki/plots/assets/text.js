// Text on its way to plotly, to the document and to files.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A name that plotly shows as it is. */
function literal(name) {
  const entities = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", $: "&#36;" };
  // Plotly keeps categories in a plain object, where names such as `constructor` are taken.
  if (name in {}) return `&#${name.charCodeAt(0)};${name.slice(1)}`;
  return String(name).replace(/[&<>%$]/g, (sign) => entities[sign]);
}

/** Text for a 3-D axis, which knows tags but no entities. */
function painted(text) {
  const signs = { "&amp;": "&", "&lt;": "<\u200b", "&gt;": ">" };
  return text.replace(/&(?:#(\d+)|\w+);/g, (entity, code) => signs[entity] ?? String.fromCharCode(code));
}

const SYMBOLS = new Map(Object.entries({
  cdot: "·", times: "×", pm: "±", le: "≤", leq: "≤", ge: "≥", geq: "≥", neq: "≠", approx: "≈", infty: "∞",
  sum: "∑", prod: "∏", int: "∫", sqrt: "√", partial: "∂", nabla: "∇", to: "→", rightarrow: "→", circ: "°", in: "∈",
  mathrm: "", mathbf: "", mathit: "", text: "", left: "", right: "",
}));
("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau " +
  "upsilon phi chi psi omega").split(" ").forEach((name, position) => {
  const letter = String.fromCodePoint(0x3b1 + position);
  SYMBOLS.set(name, letter).set(name[0].toUpperCase() + name.slice(1), letter.toUpperCase());
});

/** A title that the user typed. Between dollar signs, LaTeX's symbols, fractions and indices work. */
function typeset(text) {
  const formula = (source) => literal(source)
    .replace(/\\frac\{([^{}]*)\}\{([^{}]*)\}/g, "$1/$2")
    .replace(/\\([A-Za-z]+)/g, (whole, name) => SYMBOLS.get(name) ?? name)
    .replace(/([_^])(?:\{([^{}]*)\}|(&#?\w+;|.))/gu, (whole, mark, group, single) =>
      mark === "_" ? `<sub>${group ?? single}</sub>` : `<sup>${group ?? single}</sup>`)
    .replace(/[{}]/g, "");
  return text.split(/\$([^$]+)\$/).map((part, position) => (position % 2 ? formula(part) : literal(part))).join("");
}

function download(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
