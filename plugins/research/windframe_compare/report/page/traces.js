// Draws single traces as SVG. cards.py describes their JSON. Names only ever enter as text.

const SVG = "http://www.w3.org/2000/svg";
const COLUMN_WIDTH = 0.72; // of the step between two values

function add(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const node = isDrawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    // A page's security policy allows a style that is set so, and not one that is an attribute.
    if (name === "style") node.style.cssText = value;
    else node.setAttribute(name, value);
  }
  node.textContent = text;
  return parent.appendChild(node);
}

// Gives the function that turns a value between `low` and `high` into a pixel.
function linear(low, high, from, to) {
  return (value) => Number((from + ((value - low) / (high - low)) * (to - from)).toFixed(1));
}

function valuesOf(trace) {
  if (trace.style === "shade") return [];
  return trace.band ? trace.band.flat() : trace.y;
}

// Gives the places of each unbroken stretch of a trace, as far as it shows between two values of x.
function stretches({ x, y, band }, low, high) {
  const found = [[]];
  (y ?? band[0]).forEach((value, place) => {
    const before = x[place - 1] ?? x[place];
    const after = x[place + 1] ?? x[place];
    const shows = x[place] !== null && after >= low && before <= high;
    if (value !== null && shows) found.at(-1).push(place);
    else if (found.at(-1).length) found.push([]);
  });
  return found.filter((places) => places.length);
}

function drawTrace(parent, trace, across, up, low, high) {
  const parts = stretches(trace, low, high);

  function path(look, pieces) {
    const classes = `trace ${look} ${trace.role ?? ""}`;
    add(parent, "path", { class: classes, style: `color: ${trace.colour}`, d: pieces.join("") });
  }

  // A value that `fills` its interval is drawn level across it.
  function points(places, values) {
    const offsets = trace.fills ? [-trace.dx / 2, trace.dx / 2] : [0];
    return places.flatMap((place) =>
      offsets.map((offset) => `${across(trace.x[place] + offset)} ${up(values[place])}`),
    );
  }

  function box(first, last, width, top, bottom) {
    const left = across(trace.x[first] - width / 2);
    const right = across(trace.x[last] + width / 2);
    return `M${left} ${bottom}V${top}H${right}V${bottom}z`;
  }

  if (trace.band) {
    const [lower, upper] = trace.band;
    const outline = (places) => `M${points(places, upper)} ${points(places, lower).reverse()}z`;
    path("area", parts.map(outline));
  } else if (trace.style === "shade") {
    path("shade", parts.map((places) => box(places[0], places.at(-1), trace.dx, 0, up(0))));
  } else if (trace.style === "columns") {
    const column = (place) => box(place, place, COLUMN_WIDTH * trace.dx, up(trace.y[place]), up(0));
    path("bars", parts.flat().map(column));
  } else {
    // A piece of no length still shows as a dot.
    const dots = points(parts.flat(), trace.y).map((point) => `M${point}h0`);
    if (trace.style === "dots") return path("dots", dots);
    path(trace.style, parts.map((places) => `M${points(places, trace.y)}h0`));
    if (trace.name && !trace.role && trace.x.length < 20) path("marks", dots);
  }
}
