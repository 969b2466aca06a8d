// The wells' curves. Each well is unpacked when it is first shown.

/** @import { Packed, PackedWell, Well } from "./types.js" */
import { pageData } from "report/dom.js";

const NULLS = 65535;

/** @type {{ names: string[], flags: [number, string][] }} */
export const { names: wellNames, flags: flagNames } = pageData("wells") ?? { names: [], flags: [] };

/** Wells of one name are shown with what tells them apart. @param {string[]} labels */
export function showApart(labels) {
  for (const [index, label] of labels.entries()) if (label !== wellNames[index]) wellNames[index] += ` (${label})`;
}

/** @type {Map<number, Well>} */
const unpacked = new Map();

/** @param {string} base64 */
function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes.buffer;
}

/** @param {Packed} packed @param {number} count */
function unpack({ data, low, high }, count) {
  const steps = new Uint16Array(bytesOf(data));
  const values = new Float64Array(count).fill(NaN);
  for (let i = 0, sample = 0; i < steps.length; i++) {
    if (steps[i] === NULLS) sample += steps[++i];
    else values[sample++] = low + ((high - low) * steps[i]) / (NULLS - 1);
  }
  return values;
}

/** @param {PackedWell} packed @returns {Well} */
function unpackWell(packed) {
  const depths = new Float64Array(bytesOf(packed.depths));
  const tracks = packed.tracks.map((track) =>
    track.map((curve) => {
      const values = unpack(curve, depths.length);
      return { ...curve, values: curve.is_logarithmic ? values.map((value) => 10 ** value) : values };
    }),
  );
  return { ...packed, depths, tracks, flags: unpack(packed.flags, depths.length).map(Math.round) };
}

/** @param {number} index */
export function wellAt(index) {
  const well = unpacked.get(index) ?? unpackWell({ ...pageData(`well-${index}`), name: wellNames[index] });
  unpacked.set(index, well);
  return well;
}

/** The curves of one log. @param {Well} well @param {string} log */
export function curvesOf(well, log) {
  return well.tracks.flat().filter((curve) => curve.of === log);
}

/** The first sample that is not above this depth. @param {Float64Array} depths @param {number} depth */
export function sampleFrom(depths, depth) {
  let [first, end] = [0, depths.length];
  while (first < end) {
    const middle = (first + end) >> 1;
    if (depths[middle] < depth) first = middle + 1;
    else end = middle;
  }
  return first;
}

/** @param {Float64Array} depths @param {number} depth */
export function nearestSample(depths, depth) {
  const below = Math.min(sampleFrom(depths, depth), depths.length - 1);
  return below > 0 && depth - depths[below - 1] < depths[below] - depth ? below - 1 : below;
}
