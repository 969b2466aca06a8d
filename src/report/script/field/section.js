// One log in many wells side by side, hung on depth or on a top.

/** @import { Curve, Field, Frame, Pair, Well } from "../types.js" */
import { add, addButton, addSelect, clear, draw } from "report/dom.js";
import { drawDepths } from "report/log_view.js";
import { down, median, short } from "report/scale.js";
import { drawCurves, GREY, PURPLE } from "report/track.js";
import { curvesOf, wellAt, wellNames } from "report/wells.js";

const WELLS_AT_ONCE = 12;
const [LEFT, RIGHT, HEAD, HEIGHT, BETWEEN] = [64, 130, 110, 760, 14];
const LABEL = 10;
const WIDEST_TRACK = 220;
const ON_DEPTH = "measured depth";
const SHOWN_ROLES = ["measured", "predicted", "mended"];

/** A well, its curves of the chosen log, and the depth that it hangs from.
 * @typedef {{ index: number, well: Well, curves: Curve[], datum: number }} Column */

/** @param {HTMLElement} root @param {Field} field @param {(well: number) => void} openWell */
export function addSection(root, field, openWell) {
  add(
    root,
    "p",
    {},
    "Black is measured, orange predicted and thick blue mended. Click a well's name to open it, and point at a top to name it.",
  );
  const controls = add(root, "div", { class: "controls" });
  const logs = field.logs.map((log) => log.name);
  const log = addSelect(controls, "Log", logs, { id: "section-log" });
  const tops = [...new Set(field.wells.flatMap((well) => well.tops))];
  const datum = addSelect(controls, "hung on", [ON_DEPTH, ...tops], { id: "section-datum" });
  const ends = ["from", "to"].map((label) => add(add(controls, "label", {}, `${label} `), "input", { type: "number" }));
  const earlier = addButton(controls, "Earlier wells", () => show(first - WELLS_AT_ONCE));
  const later = addButton(controls, "Later wells", () => show(first + WELLS_AT_ONCE));
  const count = add(controls, "span", { role: "status" });
  const svg = draw(add(root, "figure"), "svg", { role: "img", "aria-label": "Wells side by side" });
  let first = 0;

  /** @param {number} from */
  function show(from) {
    first = from;
    const top = datum.selectedIndex > 0 ? datum.value : null;
    const canHang = (/** @type {number} */ index) =>
      field.wells[index].has_depths && (top === null || field.wells[index].tops.includes(top));
    const hung = [...field.wells.keys()].filter(canHang);
    const columns = hung.slice(first, first + WELLS_AT_ONCE).map((index) => columnOf(index, log.value, top));
    const leftOut = field.wells.length - hung.length;
    count.textContent = `${Math.min(first + 1, hung.length)} to ${first + columns.length} of ${hung.length} wells`;
    if (leftOut > 0) count.textContent += `; ${leftOut} lack ${top === null ? "depths" : "this top"}`;
    earlier.disabled = first === 0;
    later.disabled = first + WELLS_AT_ONCE >= hung.length;
    clear(svg, root.clientWidth, HEIGHT);
    if (columns.length === 0) return;
    const whole = reachOf(columns);
    const [start, end] = ends.map((input, i) => (input.value === "" ? whole[i] : input.valueAsNumber));
    for (const [i, input] of ends.entries()) input.placeholder = whole[i].toFixed(0);
    const title = `${log.value} hung on ${datum.value}`;
    drawColumns(svg, { columns, range: start < end ? [start, end] : whole, title, width: root.clientWidth, openWell });
  }

  log.value = ["DTC", "GR", logs[0]].find((name) => logs.includes(name)) ?? "";
  datum.addEventListener("change", () => {
    for (const input of ends) input.value = "";
    show(0);
  });
  for (const control of [log, ...ends]) control.addEventListener("change", () => show(first));
  show(0);
}

/** @param {number} index @param {string} log @param {string | null} top @returns {Column} */
function columnOf(index, log, top) {
  const well = wellAt(index);
  const curves = curvesOf(well, log).filter((curve) => SHOWN_ROLES.includes(curve.role));
  // Under its own name, an input would take the colour that it has among other logs.
  const plain = curves.map((curve) => ({ ...curve, name: "" }));
  return { index, well, curves: plain, datum: well.tops.find(([name]) => name === top)?.[1] ?? 0 };
}

/** @param {Column[]} columns @returns {Pair} */
function reachOf(columns) {
  const ends = columns.flatMap(({ well, datum }) => well.predicted.map((depth) => depth - datum));
  return [Math.min(...ends), Math.max(...ends, Math.min(...ends) + 1)];
}

/**
 * @param {SVGSVGElement} svg
 * @param {{ columns: Column[], range: Pair, title: string, width: number, openWell: (well: number) => void }} section
 */
function drawColumns(svg, { columns, range, title, width, openWell }) {
  const curves = columns.flatMap((column) => column.curves.slice(0, 1));
  /** @type {Pair} */
  const scale = [median(curves.map((curve) => curve.scale[0])), median(curves.map((curve) => curve.scale[1]))];
  const each = Math.min(WIDEST_TRACK, (width - LEFT - RIGHT) / columns.length);
  const all = { left: LEFT, width: each * columns.length, top: HEAD, bottom: HEIGHT - 1, range };
  const scaleText = curves.length > 0 ? `, from ${short(scale[0])} to ${short(scale[1])} ${curves[0].unit}` : "";
  draw(svg, "text", { y: 14, "font-size": 14, "font-weight": "bold" }, title + scaleText);
  drawDepths(svg, "m", all);
  /** The tops of the last well, at their heights. @type {Map<string, number>} */
  let tops = new Map();
  for (const [i, { index, well, curves, datum }] of columns.entries()) {
    /** @type {Pair} */
    const own = [range[0] + datum, range[1] + datum];
    const frame = { ...all, left: LEFT + i * each, width: each - BETWEEN, depths: well.depths, range: own };
    drawCurves(
      svg,
      curves.map((curve) => ({ ...curve, scale })),
      frame,
    );
    const place = { transform: `translate(${frame.left + 6} ${HEAD - 6}) rotate(-25)`, class: "link" };
    draw(svg, "text", place, wellNames[index]).addEventListener("click", () => openWell(index));
    if (curves.length === 0) draw(svg, "text", { x: frame.left + 4, y: HEAD + 14, fill: GREY }, "no such log");
    tops = drawTops(svg, well, frame, tops);
  }
  let labelY = 0;
  for (const [name, y] of tops) {
    if (y < labelY + LABEL) continue;
    labelY = y;
    draw(svg, "text", { x: LEFT + all.width - BETWEEN + 4, y: y + 4, fill: PURPLE, "font-size": 10 }, name);
  }
}

/** Each is joined to the same top in the well `before`.
 * @param {Element} svg @param {Well} well @param {Frame} frame @param {Map<string, number>} before */
function drawTops(svg, well, frame, before) {
  const inView = well.tops.filter(([, depth]) => depth >= frame.range[0] && depth <= frame.range[1]);
  const tops = new Map(inView.map(([name, depth]) => [name, down(frame)(depth)]));
  for (const [name, y] of tops) {
    const start = before.has(name) ? `M${frame.left - BETWEEN} ${before.get(name)}L` : "M";
    const line = { d: `${start}${frame.left} ${y}h${frame.width}`, fill: "none", stroke: PURPLE, class: "top" };
    draw(draw(svg, "path", line), "title", {}, name);
  }
  return tops;
}
