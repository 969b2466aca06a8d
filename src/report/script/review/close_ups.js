// Small findings side by side, so that they can be judged at one look.

/** @import { Finding, Pair, Place, Ruling, Stretch } from "../types.js" */
import { addButton, clear, draw } from "report/dom.js";
import { isFinding, standing } from "report/review/rulings.js";
import { down } from "report/scale.js";
import { BLUE, drawCurves, fitted } from "report/track.js";
import { curvesOf, wellAt } from "report/wells.js";

const [WIDTH, HEIGHT, CAPTION] = [78, 120, 24];
const MARGIN_M = 3;

/** A stretch with at least `marginM` on either side. @param {Stretch} stretch @param {number} marginM @returns {Pair} */
export function surroundings({ top, base }, marginM) {
  const margin = Math.max(marginM, (base - top) / 2);
  return [top - margin, base + margin];
}

/**
 * @param {Element} parent
 * @param {{ members: (Finding | Ruling)[], place: Place, rulings: readonly Ruling[] }} group
 * @param {(place: Place) => void} choose
 */
export function addCloseUps(parent, { members, place, rulings }, choose) {
  const well = wellAt(place.well);
  for (const stretch of members.filter(isFinding)) {
    const attributes = { tabindex: -1, "aria-current": String(stretch === place.stretch) };
    const button = addButton(parent, "", () => choose({ ...place, stretch }), attributes);
    const svg = draw(button, "svg");
    const range = surroundings(stretch, MARGIN_M);
    const frame = { left: 0, width: WIDTH, top: 0, bottom: HEIGHT - CAPTION, depths: well.depths, range };
    const [top, base] = [stretch.top, stretch.base].map(down(frame));
    clear(svg, WIDTH, HEIGHT);
    draw(svg, "rect", { y: top - 1, width: WIDTH, height: base - top + 2, fill: BLUE, opacity: 0.12 });
    drawCurves(svg, fitted(curvesOf(well, stretch.curve), frame), frame);
    draw(svg, "text", { x: 2, y: HEIGHT - 13, "font-size": 10 }, `${stretch.top.toFixed(1)} m`);
    draw(svg, "text", { x: 2, y: HEIGHT - 2, "font-size": 10 }, standing(rulings, stretch));
  }
}
