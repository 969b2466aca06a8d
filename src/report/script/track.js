// One track of curves. No two lines of a track differ by red against green alone.

/** @import { Curve, Frame, Pair, Role } from "./types.js" */
import { draw } from "report/dom.js";
import { across, down, rounded, short } from "report/scale.js";
import { sampleFrom } from "report/wells.js";

export const INK = "#1d2329";
export const BLUE = "#0060a8";
export const ORANGE = "#d55e00";
export const GREY = "#6b757e";
export const GRID = "#e6e9ec";
export const PURPLE = "#7a4b94";
export const HEADING_ROW = 15;

/** A fitted scale spans at least this share of the usual one, so that noise does not look like a fault. */
const LEAST_SPAN = 0.25;
/** A log keeps its usual scale until this share of what is shown lies beyond it. */
const MOST_OFF_SCALE = 0.05;

/** @typedef {{ colour: string, width?: number, dashes?: string }} Line */
/** @type {Record<Role, Line>} */
const BY_ROLE = {
  measured: { colour: INK },
  replaced: { colour: GREY, width: 1.2, dashes: "3 1.5" },
  other_run: { colour: PURPLE, dashes: "1 2", width: 1.2 },
  predicted: { colour: ORANGE, width: 1.1 },
  compared: { colour: ORANGE, width: 0.6 },
  mended: { colour: BLUE, width: 1.8 },
  band: { colour: ORANGE },
};
/** @type {Record<string, Line>} */
const BY_NAME = {
  GR: { colour: "#1b7f3b" },
  CALI: { colour: INK, dashes: "4 1.5" },
  BS: { colour: GREY, dashes: "1 2" },
  RMED: { colour: BLUE, dashes: "4 1.5" },
  RSHA: { colour: ORANGE, dashes: "1 2" },
  RHOB: { colour: "#c1272d" },
  NPHI: { colour: BLUE, dashes: "4 1.5" },
  DRHO: { colour: GREY, dashes: "1 2" },
};

/** @param {Curve} curve */
function stroke(curve) {
  const { colour, width = 0.8, dashes = "none" } = BY_NAME[curve.name] ?? BY_ROLE[curve.role];
  return { fill: "none", stroke: colour, "stroke-width": width, "stroke-dasharray": dashes };
}

/** The first sample that a frame shows, and the one after its last. @param {Frame} frame @returns {Pair} */
export function samplesIn({ depths, range }) {
  return [sampleFrom(depths, range[0]), sampleFrom(depths, range[1] + 1e-9)];
}

/** The scale on which one log's curves are all in sight. @param {Curve[]} curves @param {Frame} frame @returns {Pair} */
function fittedScale(curves, frame) {
  const usual = curves[0].scale;
  const lines = curves.filter((curve) => curve.role !== "band");
  const values = lines.flatMap((curve) => [...curve.values.subarray(...samplesIn(frame))].filter(Number.isFinite));
  if (values.length === 0 || curves[0].is_logarithmic) return usual;
  let [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const [usualLow, usualHigh] = [Math.min(...usual), Math.max(...usual)];
  if (curves.length > 1) {
    const margin = Math.max(0, (LEAST_SPAN * (usualHigh - usualLow) - (high - low)) / 2);
    [low, high] = rounded([low - margin, high + margin]);
  } else {
    const offScale = values.filter((value) => value < usualLow || value > usualHigh);
    if (offScale.length <= MOST_OFF_SCALE * values.length) return usual;
    const wider = rounded([Math.min(low, usualLow), Math.max(high, usualHigh)]);
    [low, high] = [low < usualLow ? wider[0] : usualLow, high > usualHigh ? wider[1] : usualHigh];
  }
  return usual[0] < usual[1] ? [low, high] : [high, low];
}

/** The track's curves, on scales that suit a close view. @param {Curve[]} track @param {Frame} frame */
export function fitted(track, frame) {
  const ofLog = (/** @type {string} */ log) => track.filter((curve) => curve.of === log);
  const scales = new Map(
    [...new Set(track.map((curve) => curve.of))].map((log) => [log, fittedScale(ofLog(log), frame)]),
  );
  // A bit size means something only on the caliper's scale.
  const scaleOf = (/** @type {Curve} */ curve) => (curve.of === "BS" && scales.get("CALI")) || scales.get(curve.of);
  return track.map((curve) => ({ ...curve, scale: scaleOf(curve) ?? curve.scale }));
}

/** The points of each unbroken piece of a curve. @param {Curve} curve @param {Frame} frame */
function pieces(curve, frame) {
  const [x, y] = [across(curve, frame), down(frame)];
  const [first, end] = samplesIn(frame);
  /** @type {string[][]} */
  const found = [[]];
  for (let i = first; i < end; i++) {
    const last = found[found.length - 1];
    if (!Number.isNaN(curve.values[i])) last.push(`${x(curve.values[i]).toFixed(1)} ${y(frame.depths[i]).toFixed(1)}`);
    else if (last.length > 0) found.push([]);
  }
  return found.filter((piece) => piece.length > 0);
}

/** @param {Element} svg @param {Curve[]} track @param {Frame} frame */
export function drawCurves(svg, track, frame) {
  const [low, high] = track.filter((curve) => curve.role === "band").map((curve) => pieces(curve, frame));
  if (high) {
    const outlines = low.map((piece, i) => `M${piece.concat((high[i] ?? []).reverse()).join("L")}Z`);
    draw(svg, "path", { d: outlines.join(""), fill: ORANGE, opacity: 0.16 });
  }
  for (const curve of track.filter((curve) => curve.role !== "band")) {
    // A single sample is a short dash.
    const lines = pieces(curve, frame).map((piece) => `M${piece.join("L")}${piece.length === 1 ? "m-2 0h4" : ""}`);
    draw(svg, "path", { d: lines.join(""), ...stroke(curve), "stroke-linejoin": "round" });
  }
  const { left, top, width, bottom } = frame;
  draw(svg, "rect", { x: left, y: top, width, height: bottom - top, fill: "none", stroke: GREY });
}

/** @param {Element} svg @param {Curve} curve @param {Frame} frame */
export function drawGrid(svg, curve, frame) {
  const decades = Array.from({ length: 72 }, (_, i) => ((i % 9) + 1) * 10 ** (Math.floor(i / 9) - 2));
  const fifths = [1, 2, 3, 4].map((i) => frame.left + (frame.width * i) / 5);
  const lines = curve.is_logarithmic ? decades.map(across(curve, frame)) : fifths;
  draw(svg, "path", { d: lines.map((x) => `M${x} ${frame.top}V${frame.bottom}`).join(""), stroke: GRID });
}

/** A row for each line. The lines of one log share a scale, which then has a row of its own.
 * @param {Curve[]} track @returns {{ curve: Curve, hasLine: boolean, hasScale: boolean }[]} */
export function headingsOf(track) {
  const lines = track.filter((curve) => curve.role !== "band");
  const isOneLog = track.length > 1 && track.every((curve) => curve.of === track[0].of);
  const scale = isOneLog ? [{ curve: track[0], hasLine: false, hasScale: true }] : [];
  return [...scale, ...lines.map((curve) => ({ curve, hasLine: true, hasScale: !isOneLog }))];
}

/** @param {Element} svg @param {Curve[]} track @param {Frame} frame */
export function drawHeadings(svg, track, { left, width, top }) {
  for (const [row, { curve, hasLine, hasScale }] of headingsOf(track).entries()) {
    const [y, style] = [top - 7 - HEADING_ROW * row, stroke(curve)];
    const write = (/** @type {number} */ x, /** @type {string} */ anchor, /** @type {string} */ text) =>
      draw(svg, "text", { x, y, "text-anchor": anchor, fill: hasLine ? style.stroke : INK, "font-size": 10 }, text);
    write(left + width / 2, "middle", [hasLine ? curve.name : curve.of, hasScale ? curve.unit : ""].join(" ").trim());
    if (hasLine) draw(svg, "path", { d: `M${left + 2} ${y + 3}H${left + width - 2}`, ...style });
    if (hasScale) {
      write(left + 3, "start", short(curve.scale[0]));
      write(left + width - 3, "end", short(curve.scale[1]));
    }
  }
}
