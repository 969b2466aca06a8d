// One well's tracks, flags and tops over a range of depth, with zooming and a readout.

/** @import { Drag, Frame, Pair, Well } from "./types.js" */
import { add, clear, draw } from "report/dom.js";
import { down, short, ticks } from "report/scale.js";
import * as track from "report/track.js";
import { flagNames, nearestSample } from "report/wells.js";

const DEPTH_COLUMN = 52;
const FLAG_LANE = 13;
const TOPS_COLUMN = 120;
const LEAST_HEAD = 112;
const LEAST_RANGE_M = 2;
/** A view of up to this length gets scales that are fitted to it. */
const CLOSE_M = 600;
/** A shorter drag, as a share of the view, is a click. */
const LEAST_DRAG = 0.005;

export class LogView {
  /** One for each track. @type {Frame[]} */
  frames = [];
  /** @type {Pair} */
  range = [0, 1];
  /** Draws more over the tracks. */
  overlay = () => {};
  /** Takes a press for another drag than the zoom. @type {(event: PointerEvent) => Drag | null} */
  claimDrag = () => null;
  /** @type {Drag | null} */
  #drag = null;
  #pressedAt = 0;
  /** @type {SVGRectElement | null} */
  #cursor = null;

  /** @param {Element} parent @param {Well} well @param {() => Pair} size Its width and height. */
  constructor(parent, well, size) {
    this.well = well;
    this.size = size;
    this.svg = draw(add(parent, "figure", { class: "tracks" }), "svg", { role: "img", "aria-label": "Log tracks" });
    this.readout = add(parent, "p", { id: "readout" });
    this.svg.addEventListener("pointerdown", (event) => this.#press(event));
    this.svg.addEventListener("pointermove", (event) => this.#point(event));
    this.svg.addEventListener("pointerup", (event) => this.#release(event));
    this.svg.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** @returns {Pair} */
  get whole() {
    const { depths } = this.well;
    return [depths[0], Math.max(depths[depths.length - 1], depths[0] + LEAST_RANGE_M)];
  }

  /** Sets what is drawn next. The range keeps its length, and stays inside the well. @param {Well} well @param {Pair} range */
  aimAt(well, [top, base]) {
    this.well = well;
    this.readout.textContent = well.note;
    const [first, last] = this.whole;
    const length = Math.min(Math.max(base - top, LEAST_RANGE_M), last - first);
    const start = Math.min(Math.max(top, first), last - length);
    this.range = [start, start + length];
  }

  /** @param {Pair} range */
  show(range, well = this.well) {
    this.aimAt(well, range);
    this.redraw();
  }

  /** @param {number} factor */
  zoom(factor, about = (this.range[0] + this.range[1]) / 2) {
    this.show([about + (this.range[0] - about) * factor, about + (this.range[1] - about) * factor]);
  }

  /** @param {number} share Of the view. */
  scroll(share) {
    const by = share * (this.range[1] - this.range[0]);
    this.show([this.range[0] + by, this.range[1] + by]);
  }

  redraw() {
    const { svg, well, range } = this;
    const [width, height] = this.size();
    const flags = well.flags.reduce((all, own) => all | own, 0);
    const lanes = flagNames.filter(([bit]) => flags & bit);
    const right = width - FLAG_LANE * lanes.length - (well.tops.length > 0 ? TOPS_COLUMN : TOPS_COLUMN / 2);
    const headings = Math.max(...well.tracks.map((curves) => track.headingsOf(curves).length));
    const top = Math.max(LEAST_HEAD, 12 + track.HEADING_ROW * headings);
    const all = {
      left: DEPTH_COLUMN,
      width: right - DEPTH_COLUMN,
      top,
      bottom: height - 1,
      depths: well.depths,
      range,
    };
    const each = all.width / well.tracks.length;
    this.frames = well.tracks.map((_, i) => ({ ...all, left: all.left + i * each, width: each }));

    clear(svg, width, height);
    [svg.dataset.top, svg.dataset.base] = range.map(String);
    draw(svg, "text", { y: 14, "font-size": 14, "font-weight": "bold" }, well.name);
    drawDepths(svg, well.index, all);
    for (const [i, frame] of this.frames.entries()) {
      const curves = range[1] - range[0] <= CLOSE_M ? track.fitted(well.tracks[i], frame) : well.tracks[i];
      track.drawGrid(svg, curves[0], frame);
      track.drawCurves(svg, curves, frame);
      track.drawHeadings(svg, curves, frame);
    }
    for (const [i, lane] of lanes.entries()) drawFlag(svg, well, lane, { ...all, left: right + (i + 0.5) * FLAG_LANE });
    drawTops(svg, well, { ...all, width: width - all.left });
    this.overlay();
    const style = { fill: track.BLUE, opacity: 0.3, "pointer-events": "none" };
    this.#cursor = draw(svg, "rect", { x: all.left, width: all.width, height: 0, ...style });
  }

  /** @param {MouseEvent} event */
  #placeOf(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM()?.inverse());
  }

  /** @param {MouseEvent} event */
  depthAt(event) {
    const { top, bottom } = this.frames[0];
    const share = Math.min(1, Math.max(0, (this.#placeOf(event).y - top) / (bottom - top)));
    return this.range[0] + share * (this.range[1] - this.range[0]);
  }

  /** The curves of the nearest track. @param {MouseEvent} event */
  trackAt(event) {
    const { x } = this.#placeOf(event);
    const index = this.frames.findLastIndex((frame) => frame.left <= x);
    return this.well.tracks[Math.max(0, index)];
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button !== 0) return;
    this.#pressedAt = this.depthAt(event);
    this.#drag = this.claimDrag(event) ?? { anchor: this.#pressedAt, finish: (top, base) => this.show([top, base]) };
    this.svg.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const [drag, depth] = [this.#drag, this.depthAt(event)];
    this.#drag = null;
    if (Math.abs(depth - this.#pressedAt) < LEAST_DRAG * (this.range[1] - this.range[0])) return;
    const end = depth + (drag?.offset ?? 0);
    drag?.finish(Math.min(drag.anchor, end), Math.max(drag.anchor, end));
  }

  /** @param {PointerEvent} event */
  #point(event) {
    const [depth, y] = [this.depthAt(event) + (this.#drag?.offset ?? 0), down(this.frames[0])];
    const anchor = this.#drag?.anchor ?? depth;
    this.#cursor?.setAttribute("y", String(y(Math.min(depth, anchor))));
    this.#cursor?.setAttribute("height", String(Math.max(1, Math.abs(y(depth) - y(anchor)))));
    this.readout.textContent = valuesAt(this.well, depth).join("  ·  ");
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.zoom(event.deltaY > 0 ? 1.3 : 1 / 1.3, this.depthAt(event));
  }
}

/** @param {Well} well @param {number} depth */
function valuesAt(well, depth) {
  const sample = nearestSample(well.depths, depth);
  const curves = well.tracks.flat().filter((curve) => Number.isFinite(curve.values[sample]));
  return [
    `${well.index} ${well.depths[sample].toFixed(2)}`,
    ...curves.map((curve) => `${curve.name} ${short(curve.values[sample])}`),
    well.tops.findLast(([, top]) => top <= depth)?.[0],
    ...flagNames.filter(([bit]) => well.flags[sample] & bit).map(([, name]) => name),
    well.note,
  ].filter(Boolean);
}

/** @param {Element} svg @param {string} label @param {Omit<Frame, "depths">} frame */
export function drawDepths(svg, label, frame) {
  const y = down(frame);
  draw(svg, "text", { y: frame.top - 8 }, label);
  for (const depth of ticks(frame.range, 12)) {
    draw(svg, "path", { d: `M${frame.left} ${y(depth)}h${frame.width}`, stroke: track.GRID });
    draw(svg, "text", { x: frame.left - 4, y: y(depth) + 4, "text-anchor": "end" }, String(depth));
  }
}

/** @param {Element} svg @param {Well} well @param {[number, string]} flag @param {Frame} frame */
function drawFlag(svg, well, [bit, name], frame) {
  const [y, [first, end]] = [down(frame), track.samplesIn(frame)];
  let d = "";
  for (let i = first; i < end; i++) {
    const start = i;
    while (i < end && well.flags[i] & bit) i++;
    const top = y(well.depths[start]);
    if (i > start) d += `M${frame.left} ${top.toFixed(1)}v${Math.max(1.5, y(well.depths[i - 1]) - top).toFixed(1)}`;
  }
  draw(svg, "path", { d, stroke: track.GREY, "stroke-width": FLAG_LANE - 4 });
  draw(svg, "text", { transform: `translate(${frame.left + 3} ${frame.top - 4}) rotate(-62)`, "font-size": 10 }, name);
}

/** @param {Element} svg @param {Well} well @param {Frame} frame */
function drawTops(svg, well, frame) {
  const [y, right] = [down(frame), frame.left + frame.width];
  let labelY = 0;
  for (const [name, depth] of well.tops.filter(([, depth]) => depth >= frame.range[0] && depth <= frame.range[1])) {
    labelY = Math.max(y(depth), labelY) + 11;
    draw(svg, "path", { d: `M${frame.left} ${y(depth)}H${right}`, stroke: track.PURPLE });
    draw(svg, "text", { x: right - TOPS_COLUMN + 4, y: labelY, fill: track.PURPLE, "font-size": 10 }, name);
  }
}
