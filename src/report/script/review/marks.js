// Findings and rulings over the tracks, and the two ends of the chosen one, which can be dragged.

/** @import { Frame, Ruling, Stretch } from "../types.js" */
/** @import { LogView } from "report/log_view.js" */
import { draw } from "report/dom.js";
import { down } from "report/scale.js";
import { BLUE, GREY, INK } from "report/track.js";

const BAR = 7;
const GRIP = { width: 46, height: 12 };
const LEAST_HEIGHT_FOR_WORDS = 14;

/** @param {LogView} view @param {Stretch} stretch @returns {Frame | undefined} */
function frameOf(view, { curve, top, base }) {
  const index = view.well.tracks.findIndex((track) => track.some((own) => own.of === curve));
  return base >= view.range[0] && top <= view.range[1] ? view.frames[index] : undefined;
}

/** A bar at its track's edge, filled where the log is replaced and hollow where it is kept. Ours are at the left.
 * @param {LogView} view @param {Ruling} ruling @param {boolean} isUsers */
export function drawMark(view, ruling, isUsers) {
  const frame = frameOf(view, ruling);
  if (!frame) return;
  const [top, base] = [ruling.top, ruling.base].map(down(frame));
  const [x, colour] = isUsers ? [frame.left + frame.width - BAR - 1, INK] : [frame.left + 1, BLUE];
  const fill = ruling.action === "replace" ? colour : "#fff";
  const bar = draw(view.svg, "rect", { x, y: top - 1, width: BAR, height: base - top + 2, stroke: colour, fill });
  const words = `${isUsers ? "you" : "wellsonic"}: ${ruling.action}`;
  draw(bar, "title", {}, `${words} ${ruling.cause}`);
  if (isUsers && base - top >= LEAST_HEIGHT_FOR_WORDS) {
    draw(view.svg, "text", { x: x - 3, y: (top + base) / 2 + 4, "text-anchor": "end", class: "haloed" }, words);
  }
}

/** Each grip lies outside the stretch, so both can be taken however short that is.
 * @param {LogView} view @param {Stretch} stretch */
export function drawChosen(view, stretch) {
  const frame = frameOf(view, stretch);
  if (!frame) return;
  const [y, { left }] = [down(frame), view.frames[0]];
  const width = frame.width * view.frames.length;
  const height = y(stretch.base) - y(stretch.top);
  draw(view.svg, "rect", { x: left, y: y(stretch.top), width, height, fill: BLUE, opacity: 0.06 });
  for (const [end, depth] of Object.entries({ top: stretch.top, base: stretch.base })) {
    if (depth < view.range[0] || depth > view.range[1]) continue;
    const grip = draw(view.svg, "g", { class: "grip", "data-end": end });
    const place = { x: frame.left + BAR + 4, y: end === "top" ? y(depth) - GRIP.height : y(depth) };
    draw(grip, "path", { d: `M${left} ${y(depth)}h${width}`, stroke: GREY, "stroke-dasharray": "6 3" });
    draw(grip, "rect", { ...place, ...GRIP, rx: 3, fill: "#fff", stroke: BLUE, opacity: 0.85 });
    draw(
      grip,
      "text",
      { x: place.x + GRIP.width / 2, y: place.y + 9.5, "text-anchor": "middle", "font-size": 10 },
      `↕ ${end}`,
    );
  }
}
