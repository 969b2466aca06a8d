// The review's keys. They work while it is in sight, and no field is being typed in.

/** @import { Review } from "report/review/review.js" */
import { add } from "report/dom.js";

const MOST_OF_IT = 0.6;
const HELP = [
  "A accepts what wellsonic did and R rejects it; with Shift, for just one of a group. The left and right arrows go through a group.",
  "Drag an end to move it. Hold Shift and drag in a track to draw an edit. Enter leaves a field, and Escape drops what you typed.",
  "Drag, or press + and −, to zoom. J and K scroll, and W shows the whole well.",
  "A bar at a track's left is wellsonic's decision, and one at its right is yours. A filled bar replaces, and a hollow one keeps. The shaded band runs from P10 to P90.",
];

/** @param {Review} review @param {KeyboardEvent} event @returns {(() => void) | undefined} */
function actionOf(review, { key, shiftKey, ctrlKey, metaKey, altKey }) {
  if (ctrlKey || metaKey)
    return key.toLowerCase() === "z" ? () => (shiftKey ? review.redo() : review.undo()) : undefined;
  /** @type {Record<string, () => void>} */
  const actions = {
    a: () => review.judge(true, shiftKey),
    r: () => review.judge(false, shiftKey),
    n: () => review.step(1),
    p: () => review.step(-1),
    arrowright: () => review.stepWithin(1),
    arrowleft: () => review.stepWithin(-1),
    d: () => review.drawInView(),
    x: () => review.withdraw(),
    u: () => review.undo(),
    y: () => review.redo(),
    s: () => review.save(),
    w: () => review.view.show(review.view.whole),
    j: () => review.view.scroll(0.5),
    k: () => review.view.scroll(-0.5),
    "+": () => review.view.zoom(0.5),
    "=": () => review.view.zoom(0.5),
    "-": () => review.view.zoom(2),
  };
  return altKey ? undefined : actions[key.toLowerCase()];
}

/** @param {Element} parent Gets the list of the keys. @param {Review} review */
export function listenForKeys(parent, review) {
  const details = add(parent, "details");
  add(details, "summary", {}, "Keys and mouse");
  for (const line of HELP) add(details, "p", {}, line);
  addEventListener("keydown", (event) => {
    const { target } = event;
    if (target instanceof HTMLInputElement || target instanceof HTMLSelectElement) {
      // Escape would also empty the filter.
      if (event.key === "Escape") event.preventDefault();
      if (event.key === "Escape" || event.key === "Enter") target.blur();
      return;
    }
    const { top, bottom, height } = review.view.svg.getBoundingClientRect();
    const heightInSight = Math.min(bottom, innerHeight) - Math.max(top, 0);
    const action = heightInSight > 0 ? actionOf(review, event) : undefined;
    if (!action) return;
    event.preventDefault();
    if (heightInSight < height - 1) review.root.scrollIntoView();
    // Nothing is judged that nobody has seen: out of sight, or by a key that is held down.
    const isUnseen = event.repeat || heightInSight < MOST_OF_IT * height;
    if (!(isUnseen && ["a", "r"].includes(event.key.toLowerCase()))) action();
  });
}
