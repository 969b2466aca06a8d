// The log viewer, and a button that saves each figure as SVG. Text goes in through textContent only.
"use strict";
const SVG = "http://www.w3.org/2000/svg";
const [WIDTH, HEIGHT, HEAD, LEFT, RIGHT, FLAG] = [1160, 868, 126, 56, 130, 16];

function add(parent, name, attributes = {}, text = "") {
  const inSvg = name === "svg" || parent.namespaceURI === SVG;
  const node = inSvg ? document.createElementNS(SVG, name) : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// Little-endian 16-bit steps between low and high; 65535 is null.
function unpack({ data, low, high, log }) {
  const bytes = atob(data);
  return Float64Array.from({ length: bytes.length / 2 }, (_, i) => {
    const step = bytes.charCodeAt(2 * i) + 256 * bytes.charCodeAt(2 * i + 1);
    const value = step === 65535 ? NaN : low + ((high - low) * step) / 65534;
    return log ? 10 ** value : value;
  });
}

const short = (value) => String(Number(value.toPrecision(4)));

function drawTrack(svg, track, left, width, view) {
  const scale = (curve) => (value) => {
    const [a, b, v] = [curve.scale[0], curve.scale[1], value].map((n) => (curve.log ? Math.log10(n) : n));
    return (left + width * Math.min(1, Math.max(0, (v - a) / (b - a)))).toFixed(1);
  };
  const first = track[0];
  const decades = first.log ? Array.from({ length: 72 }, (_, i) => ((i % 9) + 1) * 10 ** (Math.floor(i / 9) - 2)) : [];
  const lines = first.log ? decades.map(scale(first)) : [1, 2, 3, 4].map((i) => left + (width * i) / 5);
  add(svg, "path", { d: lines.map((x) => `M${x} ${HEAD}V${HEIGHT}`).join(""), stroke: "#e6e9ec" });
  const runs = (values) => {
    const found = [[]];
    for (let i = view.first; i < view.end; i++) Number.isNaN(values[i]) ? found.push([]) : found.at(-1).push(i);
    return found.filter((run) => run.length);
  };
  const points = (curve, run) => run.map((i) => `${scale(curve)(curve.values[i])} ${view.y(view.depth(i)).toFixed(1)}`);
  const [low, high] = track.filter((curve) => curve.band);
  if (high) {
    const outline = (run) => `M${points(low, run).concat(points(high, run).reverse()).join("L")}Z`;
    add(svg, "path", { d: runs(low.values).map(outline).join(""), fill: low.colour, opacity: 0.25, "clip-path": "url(#depths)" });
  }
  track.filter((curve) => !curve.band).forEach((curve, row) => {
    const style = { fill: "none", stroke: curve.colour, "stroke-width": 0.8, "stroke-dasharray": curve.dashed ? "4 1.5" : "none" };
    const d = runs(curve.values).map((run) => `M${points(curve, run).join("L")}h0.01`).join("");
    add(svg, "path", { d, ...style, "stroke-linejoin": "round", "clip-path": "url(#depths)" });
    const y = HEAD - 8 - 24 * row;
    add(svg, "path", { d: `M${left + 2} ${y + 3}H${left + width - 2}`, ...style, "stroke-width": 1.5 });
    // The curves of a target share one scale, so only the lowest heading gives it.
    const hasScale = row === 0 || !curve.name.includes("_FILL");
    const label = `${curve.name}${curve.colour === high?.colour && !curve.name.includes("_FILL") ? ", P10-P90" : ""} ${hasScale ? curve.unit : ""}`;
    const ends = hasScale ? [[left + 3, "start", short(curve.scale[0])], [left + width - 3, "end", short(curve.scale[1])]] : [];
    for (const [x, anchor, text] of [[left + width / 2, "middle", label], ...ends]) {
      add(svg, "text", { x, y, "text-anchor": anchor, fill: curve.colour, "font-size": text.length > 20 ? 9 : 11 }, text);
    }
  });
  add(svg, "rect", { x: left, y: HEAD, width, height: HEIGHT - HEAD, fill: "none", stroke: "#56606a" });
}

function drawFlags(svg, well, legend, left, view) {
  legend.forEach(([bit, name, colour], lane) => {
    let d = "";
    for (let i = view.first; i < view.end; i++) {
      const start = i;
      while (i < view.end && well.flags.values[i] & bit) i++;
      const [top, base] = [start - 0.5, i - 0.5].map((at) => view.y(view.depth(at)));
      if (i > start) d += `M${left + lane * FLAG + FLAG / 2} ${top.toFixed(1)}v${Math.max(1, base - top).toFixed(1)}`;
    }
    add(svg, "path", { d, stroke: colour, "stroke-width": FLAG - 4, "clip-path": "url(#depths)" });
    const x = left + lane * FLAG + FLAG / 2 + 3;
    add(svg, "text", { transform: `translate(${x} ${HEAD - 4}) rotate(-38)`, fill: colour, "font-size": 10 }, name);
  });
}

function viewer(root, { wells, legend }) {
  const controls = add(root, "div", { class: "controls" });
  const select = add(controls, "select", { id: "well", "aria-label": "Well" });
  wells.forEach((well, index) => add(select, "option", { value: index }, well.name));
  const buttons = [["scored", "Predicted depths"], ["whole", "Whole well"]].map(([id, text]) => add(controls, "button", { id }, text));
  const readout = add(root, "p", { id: "readout" });
  const svg = add(add(root, "figure"), "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT + 1}`, width: WIDTH, "font-family": "sans-serif", "font-size": 11 });
  let well, range, cursor, dragFrom = null;
  const y = (depth) => HEAD + ((HEIGHT - HEAD) * (depth - range[0])) / (range[1] - range[0]);
  const depth = (index) => well.top + index * well.step;
  const whole = () => [well.top, depth(Math.max(1, well.flags.values.length - 1))];

  function show(top, base) {
    range = [Math.max(top, whole()[0]), Math.min(base, whole()[1])];
    if (!(range[1] > range[0])) range = whole();
    [svg.dataset.top, svg.dataset.base] = range;
    svg.replaceChildren();
    add(svg, "rect", { width: WIDTH, height: HEIGHT + 1, fill: "#fff" });
    add(add(svg, "clipPath", { id: "depths" }), "rect", { y: HEAD, width: WIDTH, height: HEIGHT - HEAD });
    add(svg, "text", { x: 0, y: 14, "font-size": 14, "font-weight": "bold" }, well.name);
    add(svg, "text", { x: 0, y: HEAD - 8 }, well.index);
    const rough = (range[1] - range[0]) / 12, power = 10 ** Math.floor(Math.log10(rough));
    const tick = power * [1, 2, 5, 10].find((n) => n * power >= rough);
    const right = WIDTH - RIGHT - FLAG * legend.length;
    for (let n = Math.ceil(range[0] / tick); n * tick <= range[1]; n++) {
      add(svg, "path", { d: `M${LEFT} ${y(n * tick)}H${right}`, stroke: "#e6e9ec" });
      add(svg, "text", { x: LEFT - 4, y: y(n * tick) + 4, "text-anchor": "end" }, Number((n * tick).toPrecision(8)));
    }
    const index = (at) => Math.round((at - well.top) / well.step);
    const view = { y, depth, first: Math.max(0, index(range[0]) - 1), end: Math.min(well.flags.values.length, index(range[1]) + 2) };
    const width = (right - LEFT) / well.tracks.length;
    well.tracks.forEach((track, n) => drawTrack(svg, track, LEFT + n * width, width, view));
    drawFlags(svg, well, legend, right, view);
    let lastLabel = 0;
    for (const [name, at] of well.tops.filter(([, at]) => at >= range[0] && at <= range[1])) {
      lastLabel = Math.max(y(at) + 11, lastLabel + 11);
      add(svg, "path", { d: `M${LEFT} ${y(at)}H${WIDTH}`, stroke: "#7a4b94" });
      add(svg, "text", { x: WIDTH - RIGHT + 4, y: lastLabel, fill: "#7a4b94", "font-size": 10 }, name);
    }
    cursor = add(svg, "rect", { x: LEFT, width: right - LEFT, height: 0, fill: "#0072b2", opacity: 0.3 });
  }

  function depthAt(event) {
    const box = svg.getBoundingClientRect();
    const share = (((event.clientY - box.top) * (HEIGHT + 1)) / box.height - HEAD) / (HEIGHT - HEAD);
    return range[0] + (range[1] - range[0]) * Math.min(1, Math.max(0, share));
  }

  svg.addEventListener("pointerdown", (event) => (dragFrom = depthAt(event)));
  addEventListener("pointerup", (event) => {
    const [from, to] = [dragFrom, depthAt(event)];
    dragFrom = null;
    if (from !== null && Math.abs(to - from) > Math.max(4 * well.step, (range[1] - range[0]) / 100)) show(Math.min(from, to), Math.max(from, to));
  });
  svg.addEventListener("pointermove", (event) => {
    const at = depthAt(event), i = Math.round((at - well.top) / well.step);
    cursor.setAttribute("y", y(Math.min(at, dragFrom ?? at)));
    cursor.setAttribute("height", Math.max(1, Math.abs(y(at) - y(dragFrom ?? at))));
    const values = well.tracks.flat().filter((curve) => Number.isFinite(curve.values[i])).map((curve) => `${curve.name} ${short(curve.values[i])}`);
    const flags = legend.filter(([bit]) => well.flags.values[i] & bit).map(([, name]) => name);
    const formation = well.tops.filter(([, top]) => top <= at).slice(-1).map(([name]) => name);
    readout.textContent = [`${well.index} ${depth(i).toFixed(2)}`, ...values, ...formation, ...flags, well.note].filter(Boolean).join("  ·  ");
  });
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const at = depthAt(event), factor = event.deltaY > 0 ? 1.3 : 1 / 1.3;
    if (factor > 1 || range[1] - range[0] > 10 * well.step) show(...range.map((end) => at + (end - at) * factor));
  }, { passive: false });
  buttons[0].onclick = () => show(...well.predicted);
  buttons[1].onclick = () => show(...whole());
  select.onchange = () => {
    well = wells[select.value];
    for (const curve of [well.flags, ...well.tracks.flat()]) curve.values ??= unpack(curve);
    well.flags.values = well.flags.values.map(Math.round);
    readout.textContent = well.note;
    show(...well.predicted);
  };
  select.onchange();
}

const logs = JSON.parse(document.getElementById("wells")?.textContent ?? "null");
if (logs?.wells.length) viewer(document.getElementById("logs"), logs);
for (const figure of document.querySelectorAll("figure")) {
  add(figure, "button", {}, "Save as SVG").onclick = () => {
    const svg = figure.querySelector("svg");
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
    link.download = `${svg.querySelector("text").textContent.replace(/[^\w-]+/g, "_")}.svg`;
    link.click();
  };
}
