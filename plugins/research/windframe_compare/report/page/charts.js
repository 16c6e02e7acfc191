// Draws the cards' charts as SVG. cards.py describes their JSON. Names only ever enter as text.

const AXIS_HEIGHT = 24, TITLE_HEIGHT = 18, STRIP_HEIGHT = 44, LETTER_WIDTH = 6.8;

function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const linear = (low, high, from, to) => (value) => +(from + ((value - low) / (high - low)) * (to - from)).toFixed(1);
const valuesOf = (trace) => (trace.band ? trace.band.flat() : trace.y);

// The places of each unbroken stretch of a trace, as far as it shows between two values of x.
function stretches({ x, y, band }, low, high) {
  const found = [[]];
  (y ?? band[0]).forEach((value, k) => {
    const shows = x[k] !== null && (x[k + 1] ?? x[k]) >= low && (x[k - 1] ?? x[k]) <= high;
    if (value !== null && shows) found.at(-1).push(k);
    else if (found.at(-1).length) found.push([]);
  });
  return found.filter((each) => each.length);
}

function drawTrace(parent, trace, across, up, low, high) {
  const parts = stretches(trace, low, high), style = `color: ${trace.colour}`;
  const points = (places, values) => places.map((k) => `${across(trace.x[k])} ${up(values[k])}`);
  const path = (look, pieces) => add(parent, "path", { class: `trace ${look}`, style, d: pieces.join("") });
  if (trace.band) {
    const [lower, upper] = trace.band;
    return path("band", parts.map((each) => `M${points(each, upper)} ${points(each, lower).reverse()}z`));
  }
  // A piece of no length still shows as a dot.
  if (trace.style !== "dots") path(trace.style, parts.map((each) => `M${points(each, trace.y)}h0`));
  if (trace.style === "dots" || (trace.name && trace.x.length < 20)) {
    path(trace.style === "dots" ? "dots" : "marks", points(parts.flat(), trace.y).map((each) => `M${each}h0`));
  }
}

function drawBars(svg, traces, layout, width, height) {
  const names = traces[0].x, [low, high] = extent([0, ...traces.flatMap(valuesOf)]);
  const letters = Math.floor((0.45 * width) / LETTER_WIDTH), bottom = height - AXIS_HEIGHT - TITLE_HEIGHT;
  const left = 12 + LETTER_WIDTH * Math.min(Math.max(...names.map((name) => name.length)), letters);
  const across = linear(low, high, left, width - 16), row = Math.min(bottom / names.length, 44);
  for (const [value, text] of numberScale().ticks(low, high, (width - left) / 70)) {
    add(svg, "path", { class: "grid", d: `M${across(value)} 0V${row * names.length}` });
    add(svg, "text", { x: across(value), y: row * names.length + 16 }, text);
  }
  add(svg, "text", { x: (left + width) / 2, y: row * names.length + 36 }, layout.y);
  names.forEach((name, k) => {
    const short = name.length > letters ? `${name.slice(0, letters - 1)}…` : name;
    add(svg, "text", { class: "level", x: left - 8, y: (k + 0.5) * row }, short);
    traces.forEach(({ y, colour }, place) => {
      if (y[k] === null) return;
      const size = (0.7 * row) / traces.length, top = (k + 0.15) * row + place * size;
      const d = `M${across(0)} ${top}H${across(y[k])}v${size}H${across(0)}z`;
      add(add(svg, "path", { class: "trace bars", style: `color: ${colour}`, d }), "title", {}, `${name}: ${numberText(y[k])}`);
    });
  });
}

class Chart {
  constructor(box) {
    Object.assign(this, JSON.parse(box.nextElementSibling.textContent), { box, view: 0 });
    for (const trace of this.views.flat()) {
      trace.x ??= (trace.y ?? trace.band[0]).map((_, k) => trace.x0 + k * trace.dx);
    }
    this.hidden = new Set(this.views.flat().filter((trace) => trace.hidden).map((trace) => trace.name));
    this.window = this.layout.window;
    box.parentElement.querySelector("select")?.addEventListener("change", ({ target }) => {
      this.view = target.selectedIndex;
      this.draw();
    });
    box.addEventListener("dblclick", ({ target }) => target.closest("button") || this.show(undefined));
    new ResizeObserver(() => box.clientWidth !== this.width && this.draw()).observe(box);
  }

  show(window) {
    this.window = window;
    this.draw();
  }

  draw() {
    const { box, layout } = this, all = this.views[this.view];
    if (!(this.width = box.clientWidth)) return;
    box.replaceChildren();
    const legend = add(box, "div", { class: "legend" }), named = all.filter((trace) => trace.name);
    for (const { name, colour, style = "band" } of named.length > 1 ? named : []) {
      const button = add(legend, "button", { type: "button", "aria-pressed": !this.hidden.has(name) });
      add(button, "i", { class: style, style: `color: ${colour}` });
      button.append(name);
      button.onclick = () => (this.hidden.delete(name) || this.hidden.add(name), this.draw());
    }
    const height = box.clientHeight - legend.offsetHeight, label = box.parentElement.querySelector("h3").textContent;
    const svg = add(box, "svg", { viewBox: `0 0 ${this.width} ${height}`, role: "img", "aria-label": label });
    const traces = all.filter((trace) => !this.hidden.has(trace.name));
    if (traces.length) (all[0].style === "bars" ? drawBars : this.drawLines.bind(this))(svg, traces, layout, this.width, height);
  }

  drawLines(svg, traces, layout, width, height) {
    let scale = layout.times ? timeScale(layout.offsets) : numberScale(traces[0].x.every(Number.isInteger));
    if (typeof traces[0].x[0] === "string") {
      scale = categoryScale(traces[0].x);
      traces = traces.map((trace) => ({ ...trace, x: trace.x.map((_, k) => k) }));
    }
    const whole = extent(traces.flatMap((trace) => trace.x)), [low, high] = this.window ?? whole;
    const values = extent([...(layout.zero ? [0] : []), ...traces.flatMap(valuesOf)]);
    const margin = 0.04 * (values[1] - values[0]), range = [values[0] ? values[0] - margin : 0, values[1] + margin];
    const levels = numberScale().ticks(...range, 7);
    const left = 30 + LETTER_WIDTH * Math.max(...levels.map(([, text]) => text.length)), right = width - 12;
    const bottom = height - AXIS_HEIGHT - (layout.x ? TITLE_HEIGHT : 0) - (layout.window ? STRIP_HEIGHT : 0);
    const across = linear(low, high, left + 4, right - 4), up = linear(...range, bottom, 6);
    for (const [value, text] of levels) {
      add(svg, "path", { class: "grid", d: `M${left} ${up(value)}H${right}` });
      add(svg, "text", { class: "level", x: left - 6, y: up(value) }, text);
    }
    for (const [value, text] of scale.ticks(low, high, (right - left) / 64)) {
      add(svg, "path", { class: "axis", d: `M${across(value)} ${bottom}v4` });
      add(svg, "text", { x: Math.min(across(value), width - 3.4 * text.length), y: bottom + 17 }, text);
    }
    add(svg, "path", { class: "axis", d: `M${left} ${bottom}H${right}` });
    add(svg, "text", { x: (left + right) / 2, y: height - 4 }, layout.x);
    add(svg, "text", { transform: `translate(11 ${bottom / 2}) rotate(-90)` }, layout.y);
    const area = { x: left, width: right - left, height: bottom + 3, viewBox: `${left} 0 ${right - left} ${bottom + 3}` };
    const plot = add(svg, "svg", area);
    for (const trace of traces) drawTrace(plot, trace, across, up, low, high);
    const pixel = (event) => event.clientX - this.box.getBoundingClientRect().left;
    const valueAt = (event) => low + ((pixel(event) - left - 4) / (right - left - 8)) * (high - low);
    const sheet = add(plot, "rect", { class: "sheet", x: left, width: right - left, height: bottom });
    this.follow(sheet, traces, scale, across, valueAt);
    if (!layout.window) return;
    // The strip below shows the whole period, and moves the window.
    const along = linear(...whole, left, right), top = height - STRIP_HEIGHT + 6, strip = add(svg, "g", { class: "strip" });
    const frame = { y: top, height: height - top };
    add(strip, "rect", { ...frame, class: "window", x: along(low), width: along(high) - along(low) });
    drawTrace(strip, traces.find((trace) => trace.y) ?? traces[0], along, linear(...range, height, top), ...whole);
    const centre = (event) => {
      const half = (high - low) / 2, at = whole[0] + ((pixel(event) - left) / (right - left)) * (whole[1] - whole[0]);
      const middle = Math.min(Math.max(at, whole[0] + half), whole[1] - half);
      this.show([middle - half, middle + half]);
    };
    add(strip, "rect", { ...frame, class: "sheet", x: left, width: right - left }).onpointerdown = (event) => {
      this.box.setPointerCapture(event.pointerId);
      this.box.onpointermove = centre;
      this.box.onlostpointercapture = () => (this.box.onpointermove = null);
      centre(event);
    };
  }

  // Under the pointer, give each trace's value. A drag with the mouse zooms in on a timeline.
  follow(sheet, traces, scale, across, valueAt) {
    const tip = add(this.box, "div", { class: "tip", hidden: "" }), lines = traces.filter((t) => t.name && t.style !== "dots");
    const rule = add(sheet.parentNode, "rect", { class: "rule", height: "100%" });
    let from;
    sheet.onpointerdown = (event) => {
      if (!this.layout.window || event.pointerType !== "mouse") return;
      from = valueAt(event);
      sheet.setPointerCapture(event.pointerId);
    };
    sheet.onpointerup = (event) => {
      const ends = [from, valueAt(event)].sort((a, b) => a - b);
      from = undefined;
      if (across(ends[1]) - across(ends[0]) > 8 && ends[1] - ends[0] > 2 * traces[0].dx) this.show(ends);
    };
    sheet.onpointerleave = () => ((tip.hidden = true), rule.setAttribute("width", 0));
    sheet.onpointermove = (event) => {
      if (!lines.length) return;
      const value = valueAt(event), nearer = (a, b) => (Math.abs(b - value) < Math.abs(a - value) ? b : a);
      const at = lines.map((trace) => trace.x.reduce(nearer)).reduce(nearer);
      rule.setAttribute("x", across(Math.min(at, from ?? at)));
      rule.setAttribute("width", Math.abs(across(at) - across(from ?? at)) || 1);
      tip.replaceChildren();
      add(tip, "b", {}, scale.text(at));
      for (const { name, x, y, band, colour } of lines) {
        const found = (band ?? [y]).map((values) => values[x.indexOf(at)] ?? null);
        if (found[0] !== null) add(tip, "div", { style: `border-color: ${colour}` }, `${name}: ${found.map(numberText).join(" to ")}`);
      }
      tip.hidden = false;
      tip.style.left = `${Math.max(across(at) + (across(at) > this.width / 2 ? -12 - tip.offsetWidth : 12), 0)}px`;
    };
  }
}

const charts = [...document.querySelectorAll(".chart")].map((box) => new Chart(box));
const sections = [...document.querySelectorAll("section")];
const tabs = [...document.querySelectorAll("nav button")];

function openSection(chosen) {
  sections.forEach((section, place) => (section.hidden = place !== chosen));
  tabs.forEach((tab, place) => tab.setAttribute("aria-pressed", place === chosen));
  for (const chart of charts) if (chart.box.clientWidth && chart.box.clientWidth !== chart.width) chart.draw();
}

tabs.forEach((tab, place) => tab.addEventListener("click", () => openSection(place)));
openSection(0);
