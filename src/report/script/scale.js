// From values and depths to places in a picture.

/** @import { Frame, Pair, Scaled } from "./types.js" */

/** @param {number} value */
export const short = (value) => String(Number(value.toPrecision(4)));

/** A round step that cuts `span` into at most `count` parts. @param {number} span @param {number} count */
export function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * ([1, 2, 5].find((factor) => factor * power >= span / count) ?? 10);
}

/** @param {Pair} range @param {number} count */
export function ticks([low, high], count) {
  const step = roundStep(high - low, count);
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) found.push(Number((n * step).toPrecision(10)));
  return found;
}

/** The round values that enclose a range. @param {Pair} range @returns {Pair} */
export function rounded([low, high]) {
  const step = roundStep(high - low || 1, 8);
  return [Math.floor(low / step) * step, (Math.floor(high / step) + 1) * step];
}

/** Values beyond the scale lie on its edge. @param {Scaled} scaled @param {{ left: number, width: number }} frame */
export function across({ scale, is_logarithmic }, { left, width }) {
  const linear = is_logarithmic ? (/** @type {number} */ value) => Math.log10(Math.max(value, 1e-30)) : Number;
  const [start, end] = scale.map(linear);
  return (/** @type {number} */ value) =>
    left + width * Math.min(1, Math.max(0, (linear(value) - start) / (end - start)));
}

/** Likewise for depths. @param {Pick<Frame, "top" | "bottom" | "range">} frame */
export function down({ top, bottom, range }) {
  return across({ scale: range, is_logarithmic: false }, { left: top, width: bottom - top });
}

/** @param {ArrayLike<number>} values */
export function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
