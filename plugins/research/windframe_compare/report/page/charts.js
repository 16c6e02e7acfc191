// The charts of a report and of the live page: their axes, legend, zoom, and the values on touch.

const AXIS_HEIGHT = 24;
const TITLE_HEIGHT = 18;
const STRIP_HEIGHT = 44;
const LEAST_HEIGHT = 190;
const LETTER_WIDTH = 6.8;

class Chart {
  constructor(box) {
    const { views, layout } = JSON.parse(box.nextElementSibling.textContent);
    Object.assign(this, { box, views, layout, view: 0, window: layout.window });
    for (const trace of views.flat()) {
      trace.x ??= (trace.y ?? trace.band[0]).map((_, place) => trace.x0 + place * trace.dx);
    }
    this.hidden = new Set(views.flat().filter((trace) => trace.hidden).map((trace) => trace.name));
    box.parentElement.querySelector("header select")?.addEventListener("change", ({ target }) => {
      this.view = target.selectedIndex;
      this.draw();
    });
    box.addEventListener("dblclick", ({ target }) => {
      if (!target.closest("button")) this.show(undefined);
    });
    // A finger does not hover, so the values stay until it touches something else.
    document.addEventListener("pointerdown", ({ target }) => {
      if (!box.contains(target)) this.hideTip();
    });
    new ResizeObserver(() => this.fit()).observe(box);
  }

  fit() {
    if (this.box.clientWidth && this.box.clientWidth !== this.width) this.draw();
  }

  show(window) {
    this.window = window;
    this.draw();
  }

  draw() {
    const { box } = this;
    const all = this.views[this.view];
    this.width = box.clientWidth;
    if (!this.width) return;
    box.replaceChildren();
    const room = box.clientHeight;
    const legend = this.drawLegend(all);
    this.height = Math.max(room - legend.offsetHeight, LEAST_HEIGHT);
    const viewBox = `0 0 ${this.width} ${this.height}`;
    const svg = add(box, "svg", { viewBox, role: "img", "aria-label": box.dataset.label });
    this.tip = add(box, "div", { class: "tip", role: "status", hidden: "" });
    const traces = all.filter((trace) => !this.hidden.has(trace.name));
    if (!traces.length) return;
    if (all[0].style === "bars") this.drawBars(svg, traces);
    else this.drawLines(svg, traces);
  }

  drawLegend(traces) {
    const legend = add(this.box, "div", { class: "legend" });
    const named = traces.filter((trace) => trace.name);
    for (const { name, colour, style = "area" } of named.length > 1 ? named : []) {
      const button = add(legend, "button", { type: "button", "aria-pressed": !this.hidden.has(name) });
      add(button, "i", { class: style, style: `color: ${colour}` });
      button.append(name);
      button.onclick = () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        this.draw();
      };
    }
    return legend;
  }

  // Bars lie down, so that long names can be read.
  drawBars(svg, traces) {
    const { width, height } = this;
    const names = traces[0].x;
    const [low, high] = extent([0, ...traces.flatMap(valuesOf)]);
    const mostLetters = Math.floor((0.45 * width) / LETTER_WIDTH);
    const letters = Math.min(Math.max(...names.map((name) => name.length)), mostLetters);
    const left = 12 + LETTER_WIDTH * letters;
    const across = linear(low, high, left, width - 16);
    const row = Math.min((height - AXIS_HEIGHT - TITLE_HEIGHT) / names.length, 44);
    const bottom = row * names.length;
    for (const [value, text] of numberScale().ticks(low, high, (width - left) / 70)) {
      add(svg, "path", { class: "grid", d: `M${across(value)} 0V${bottom}` });
      add(svg, "text", { x: across(value), y: bottom + 16 }, text);
    }
    add(svg, "text", { x: (left + width) / 2, y: bottom + 36 }, this.layout.y);

    const thickness = (0.7 * row) / traces.length;
    names.forEach((name, place) => {
      const short = name.length > letters ? `${name.slice(0, letters - 1)}…` : name;
      add(svg, "text", { class: "level", x: left - 8, y: (place + 0.5) * row }, short);
      traces.forEach(({ y, colour }, order) => {
        if (y[place] === null) return;
        const top = (place + 0.15) * row + order * thickness;
        const d = `M${across(0)} ${top}H${across(y[place])}v${thickness}H${across(0)}z`;
        add(svg, "path", { class: "trace bars", style: `color: ${colour}`, d });
      });
      const sheet = add(svg, "rect", { class: "sheet", y: place * row, width, height: row });
      this.onTouch(sheet, () => this.showTip(name, traces, name, left));
    });
  }

  drawLines(svg, traces) {
    const { layout, width, height } = this;
    let scale = numberScale(traces[0].x.every(Number.isInteger));
    if (layout.times) scale = timeScale(layout.offsets);
    if (typeof traces[0].x[0] === "string") {
      scale = categoryScale(traces[0].x);
      traces = traces.map((trace) => ({ ...trace, x: trace.x.map((_, place) => place) }));
    }
    const whole = layout.span ?? extent(traces.flatMap((trace) => trace.x));
    const [low, high] = this.window ?? whole;
    const range = this.rangeOf(traces);
    const levels = numberScale().ticks(...range, 7);

    const letters = Math.max(...levels.map(([, text]) => text.length));
    const left = (layout.y ? 30 : 10) + LETTER_WIDTH * letters;
    const right = width - 12;
    const below = AXIS_HEIGHT + (layout.x ? TITLE_HEIGHT : 0) + (layout.window ? STRIP_HEIGHT : 0);
    const bottom = height - below;
    const across = linear(low, high, left + 4, right - 4);
    const up = linear(...range, bottom, layout.now ? 16 : 6);

    for (const [value, text] of levels) {
      add(svg, "path", { class: "grid", d: `M${left} ${up(value)}H${right}` });
      add(svg, "text", { class: "level", x: left - 6, y: up(value) }, text);
    }
    for (const [value, text] of scale.ticks(low, high, (right - left) / 56)) {
      const x = Math.min(across(value), width - (LETTER_WIDTH * text.length) / 2);
      add(svg, "path", { class: "axis", d: `M${across(value)} ${bottom}v4` });
      add(svg, "text", { x, y: bottom + 17 }, text);
    }
    add(svg, "path", { class: "axis", d: `M${left} ${bottom}H${right}` });
    add(svg, "text", { x: (left + right) / 2, y: height - 4 }, layout.x);
    add(svg, "text", { transform: `translate(11 ${bottom / 2}) rotate(-90)` }, layout.y);
    if (layout.now > low && layout.now < high) {
      add(svg, "path", { class: "mark", d: `M${across(layout.now)} 14V${bottom}` });
      add(svg, "text", { x: across(layout.now), y: 10 }, "now");
    }

    const area = { x: left, width: right - left, height: bottom + 3 };
    const plot = add(svg, "svg", { ...area, viewBox: `${left} 0 ${area.width} ${area.height}` });
    for (const trace of traces) drawTrace(plot, trace, across, up, low, high);
    const valueAt = (event) => low + ((this.pixel(event) - left - 4) / (area.width - 8)) * (high - low);
    const sheet = add(plot, "rect", { ...area, class: "sheet" });
    this.follow(sheet, traces, scale, across, valueAt);
    if (layout.window) this.drawStrip(svg, traces, { left, right, whole, low, high, range });
  }

  rangeOf(traces) {
    const { zero, top = null } = this.layout;
    const [least, most] = extent([zero ? 0 : null, top, ...traces.flatMap(valuesOf)]);
    const margin = 0.04 * (most - least);
    return [least ? least - margin : 0, most + margin];
  }

  // The strip below a timeline shows the whole period, and moves the window.
  drawStrip(svg, traces, { left, right, whole, low, high, range }) {
    const { box, height } = this;
    const along = linear(...whole, left, right);
    const top = height - STRIP_HEIGHT + 6;
    const strip = add(svg, "g", { class: "strip" });
    const frame = { y: top, height: height - top };
    add(strip, "rect", { ...frame, class: "window", x: along(low), width: along(high) - along(low) });
    const outline = traces.find((trace) => trace.y) ?? traces[0];
    drawTrace(strip, outline, along, linear(...range, height, top), ...whole);

    const centre = (event) => {
      const half = (high - low) / 2;
      const share = (this.pixel(event) - left) / (right - left);
      const wanted = whole[0] + share * (whole[1] - whole[0]);
      const middle = Math.min(Math.max(wanted, whole[0] + half), whole[1] - half);
      this.show([middle - half, middle + half]);
    };
    const sheet = add(strip, "rect", { ...frame, class: "sheet", x: left, width: right - left });
    sheet.onpointerdown = (event) => {
      box.setPointerCapture(event.pointerId);
      box.onpointermove = centre;
      box.onlostpointercapture = () => (box.onpointermove = null);
      centre(event);
    };
  }

  // Under the pointer, give each trace's value. A drag with the mouse zooms in on a timeline.
  follow(sheet, traces, scale, across, valueAt) {
    const { layout } = this;
    const lines = traces.filter((trace) => trace.name && trace.style !== "dots");
    this.rule = add(sheet.parentNode, "rect", { class: "rule", height: "100%" });
    let dragStart;
    let link;

    this.onTouch(sheet, (event) => {
      if (!lines.length) return;
      const value = valueAt(event);
      const nearer = (a, b) => (Math.abs(b - value) < Math.abs(a - value) ? b : a);
      const at = lines.map((trace) => trace.x.reduce(nearer)).reduce(nearer);
      this.rule.setAttribute("x", across(Math.min(at, dragStart ?? at)));
      this.rule.setAttribute("width", Math.abs(across(at) - across(dragStart ?? at)) || 1);
      const place = lines[0].x.indexOf(at);
      link = layout.links?.[place];
      sheet.classList.toggle("linked", Boolean(link));
      const touchLink = event.pointerType === "mouse" ? null : link;
      this.showTip(layout.titles?.[place] ?? scale.text(at), lines, at, across(at), touchLink);
    });
    sheet.addEventListener("pointerdown", (event) => {
      if (!layout.window || event.pointerType !== "mouse") return;
      dragStart = valueAt(event);
      sheet.setPointerCapture(event.pointerId);
    });
    sheet.addEventListener("pointerup", (event) => {
      if (link && event.pointerType === "mouse" && event.button === 0) location.assign(link);
      const [from, to] = [dragStart, valueAt(event)].sort((a, b) => a - b);
      dragStart = undefined;
      if (across(to) - across(from) > 8 && to - from > 2 * traces[0].dx) this.show([from, to]);
    });
  }

  onTouch(sheet, show) {
    // A touch is answered once it is over. A link that appeared under the finger would get its click.
    sheet.addEventListener("click", show);
    sheet.addEventListener("pointermove", show);
    sheet.addEventListener("pointerleave", ({ pointerType }) => {
      if (pointerType === "mouse") this.hideTip();
    });
  }

  showTip(title, traces, at, pixel, link) {
    const { tip } = this;
    const unit = this.layout.unit ? ` ${this.layout.unit}` : "";
    tip.replaceChildren();
    add(tip, "b", {}, title);
    for (const { name, x, y, band, colour, style } of traces) {
      const values = (band ?? [y]).map((series) => series[x.indexOf(at)] ?? null);
      if (values[0] === null) continue;
      const amounts = `: ${values.map(numberText).join(" to ")}${unit}`;
      add(tip, "div", { style: `border-color: ${colour}` }, style === "shade" ? name : name + amounts);
    }
    if (link) add(tip, "a", { href: link }, "Open this day");
    tip.hidden = false;
    tip.style.left = "0";
    const beside = pixel > this.width / 2 ? pixel - 12 - tip.offsetWidth : pixel + 12;
    tip.style.left = `${Math.max(Math.min(beside, this.width - tip.offsetWidth), 0)}px`;
  }

  hideTip() {
    if (this.tip) this.tip.hidden = true;
    this.rule?.setAttribute("width", 0);
  }

  pixel(event) {
    return event.clientX - this.box.getBoundingClientRect().left;
  }
}

const charts = [...document.querySelectorAll(".chart")].map((box) => new Chart(box));
