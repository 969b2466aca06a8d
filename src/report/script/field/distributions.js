// Each log's distribution in each well, beside the rest of the field and the model's training range.

/** @import { Field, Log, Pair } from "../types.js" */
import { add, clear, draw } from "report/dom.js";
import { across, median, rounded, short, ticks } from "report/scale.js";
import { BLUE, GREY, GRID, INK, ORANGE } from "report/track.js";
import { wellNames } from "report/wells.js";

const [NAMES, HEAD, ROW, BETWEEN] = [170, 52, 14, 26];
const MEDIAN = 2;
/** A well stands out if its median lies this many robust standard deviations from the field's, */
const LEAST_DEVIATIONS = 3.5;
/** and this share of a typical well's P10-P90. */
const LEAST_SHARE_OF_SPREAD = 0.5;
const DEVIATIONS_IN_A_MAD = 1.4826;
const LEAST_WELLS = 3;
/** These describe the hole, and are of interest only to a model that takes them. */
const OF_THE_HOLE = ["CALI", "BS", "DRHO"];

/** The median of the wells' medians, and the wells that lie far from it. @param {Field} field @param {Log} log */
function compare(field, log) {
  const linear = log.is_logarithmic ? (/** @type {number} */ value) => Math.log10(Math.max(value, 1e-3)) : Number;
  const logged = [...field.wells.keys()].filter((well) => field.wells[well].percentiles[log.name]);
  const all = logged.map((well) => field.wells[well].percentiles[log.name]);
  const middle = median(all.map((own) => own[MEDIAN]));
  const offsets = all.map((own) => Math.abs(linear(own[MEDIAN]) - linear(middle)));
  const spread = median(all.map((own) => linear(own[MEDIAN + 1]) - linear(own[MEDIAN - 1])));
  const limit = Math.max(LEAST_DEVIATIONS * DEVIATIONS_IN_A_MAD * median(offsets), LEAST_SHARE_OF_SPREAD * spread);
  const odd = logged.filter((_, i) => logged.length >= LEAST_WELLS && offsets[i] > limit);
  return { log, logged, all, middle, odd };
}

/** @param {HTMLElement} root @param {Field} field @param {(well: number) => void} openWell */
export function addDistributions(root, field, openWell) {
  const logs = field.logs.filter((log) => log.training_range || !OF_THE_HOLE.includes(log.name));
  const compared = logs.map((log) => compare(field, log)).filter(({ logged }) => logged.length > 0);
  const key =
    "A box runs from P10 to P90 of a well's measurements, and its line from P1 to P99. The shading is the model's " +
    "training range, and the dashes are the field's median. A well that stands out from the field is filled, and marked ◆.";
  add(root, "p", {}, key);
  for (const { log, middle, odd } of compared.filter(({ odd }) => odd.length > 0)) {
    const wells = odd.map((well) => `${wellNames[well]} (${short(field.wells[well].percentiles[log.name][MEDIAN])})`);
    const text = `The median ${log.name} is ${short(middle)} ${log.unit} in the field, but not in ${wells.join(", ")}.`;
    add(root, "p", { class: "warning" }, text);
  }
  const svg = draw(add(root, "figure"), "svg", { role: "img", "aria-label": "Each log by well" });
  clear(svg, root.clientWidth, HEAD + ROW * field.wells.length + 4);
  draw(svg, "text", { y: 14, "font-size": 14, "font-weight": "bold" }, "Logs by well");
  for (const [well, name] of wellNames.entries()) {
    const place = { x: NAMES - BETWEEN / 2, y: HEAD + ROW * (well + 0.8), "text-anchor": "end", class: "link" };
    draw(svg, "text", place, name).addEventListener("click", () => openWell(well));
  }
  const each = (root.clientWidth - NAMES) / compared.length;
  for (const [i, own] of compared.entries()) drawPanel(svg, own, { left: NAMES + i * each, width: each - BETWEEN });
}

/** Wide enough for every well, and for as much of the training range as leaves the boxes legible.
 * @param {Log} log @param {number[][]} all @returns {Pair} */
function scaleOf(log, all) {
  const [low, high] = [Math.min(...all.map((own) => own[0])), Math.max(...all.map((own) => own[own.length - 1]))];
  const [least, greatest] = log.training_range ?? [low, high];
  if (log.is_logarithmic) {
    const decades = [Math.max(Math.min(low, least), 1e-2), Math.max(high, greatest, 1e-2)].map(Math.log10);
    return [10 ** Math.floor(decades[0]), 10 ** (Math.floor(decades[1]) + 1)];
  }
  const room = (high - low) / 2;
  return rounded([Math.min(low, Math.max(least, low - room)), Math.max(high, Math.min(greatest, high + room))]);
}

/** @param {Element} svg @param {ReturnType<typeof compare>} compared @param {{ left: number, width: number }} frame */
function drawPanel(svg, { log, logged, all, middle, odd }, frame) {
  const [scale, height] = [scaleOf(log, all), ROW * wellNames.length];
  const x = across({ scale, is_logarithmic: log.is_logarithmic }, frame);
  if (log.training_range) {
    const [left, right] = log.training_range.map(x);
    draw(svg, "rect", { x: left, y: HEAD, width: right - left, height, fill: BLUE, opacity: 0.1 });
  }
  draw(svg, "text", { x: frame.left, y: HEAD - 22, "font-weight": "bold" }, `${log.name} ${log.unit}`);
  const marks = log.is_logarithmic
    ? [1e-2, 1, 1e2, 1e4].filter((v) => v >= scale[0] && v <= scale[1])
    : ticks(scale, 4);
  for (const value of marks) {
    draw(svg, "path", { d: `M${x(value)} ${HEAD}v${height}`, stroke: GRID });
    draw(svg, "text", { x: x(value), y: HEAD - 5, "text-anchor": "middle", "font-size": 10 }, short(value));
  }
  draw(svg, "path", { d: `M${x(middle)} ${HEAD}v${height}`, stroke: GREY, "stroke-dasharray": "3 3" });
  for (const [i, well] of logged.entries()) {
    const [least, low, centre, high, greatest] = all[i].map(x);
    const [y, isOdd] = [HEAD + ROW * (well + 0.5), odd.includes(well)];
    const d = `M${least} ${y}H${low}M${high} ${y}H${greatest}M${low} ${y - 4}H${high}v8H${low}ZM${centre} ${y - 4}v8`;
    const box = draw(svg, "path", { d, stroke: INK, "stroke-width": 0.8, fill: isOdd ? ORANGE : "#fff" });
    draw(box, "title", {}, `${wellNames[well]}: ${all[i].map(short).join(", ")}`);
    if (isOdd) draw(svg, "text", { x: frame.left + frame.width + 2, y: y + 4 }, "◆");
  }
  draw(svg, "rect", { x: frame.left, y: HEAD, width: frame.width, height, fill: "none", stroke: GREY });
}
