// What a drag in the tracks means, and where a new edit goes.

/** @import { Curve, Drag, FieldWell, Ruling, Stretch } from "../types.js" */
/** @import { LogView } from "report/log_view.js" */
import { isLevel } from "report/review/rulings.js";
import { nearestSample } from "report/wells.js";

/** Those of these curves' logs that a table can reach. @param {FieldWell} well @param {Curve[]} curves */
export function drawable(well, curves) {
  return [...new Set(curves.map((curve) => curve.of))].filter((log) => well.has_depths && log in well.curves);
}

/** An end that has moved goes to the nearest row.
 * @param {LogView} view @param {Ruling} ruling @param {Stretch | null} before */
export function onRows({ well }, ruling, before) {
  const ends = before ? [before.top, before.base] : [];
  const onRow = (/** @type {number} */ depth) =>
    ends.find((end) => isLevel(end, depth)) ?? well.depths[nearestSample(well.depths, depth)];
  return { ...ruling, top: onRow(ruling.top), base: onRow(ruling.base) };
}

/** The middle tenth of the view. @param {LogView} view */
export function middleOf({ range: [top, base] }) {
  return { top: top + 0.45 * (base - top), base: top + 0.55 * (base - top) };
}

/** If the press is on a grip of the chosen stretch.
 * @param {LogView} view @param {PointerEvent} event @param {Stretch} chosen @param {Drag["finish"]} finish
 * @returns {Drag | null} */
export function dragOfAnEnd(view, event, { top, base }, finish) {
  const end = event.target instanceof Element ? event.target.closest(".grip")?.getAttribute("data-end") : null;
  if (!end) return null;
  const [moving, anchor] = end === "top" ? [top, base] : [base, top];
  return { anchor, offset: moving - view.depthAt(event), finish };
}
