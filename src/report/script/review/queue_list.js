// The queue as a list. Only the entries near the current one are in the page, however large the field.

/** @import { Item } from "../types.js" */
import { add, addButton } from "report/dom.js";
import { depthsOf, verdictOf } from "report/review/queue.js";
import { wellNames } from "report/wells.js";

const PAGE = 100;
/** @type {Record<string, string>} */
const SIGNS = { open: "○", accepted: "✓", rejected: "✗", changed: "↕", yours: "✎" };

export class QueueList {
  /** @param {Element} parent @param {(item: Item) => void} choose */
  constructor(parent, choose) {
    this.choose = (/** @type {Item} */ item) => {
      if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
      choose(item);
    };
    this.progress = add(parent, "p", { id: "progress", role: "status" });
    this.filter = add(add(parent, "label", {}, "Only "), "input", {
      type: "search",
      placeholder: "a well, curve or cause",
    });
    this.list = add(parent, "ol", { id: "queue", "aria-label": "Queue" });
    // A field that lost the focus now would rebuild the list under the pointer.
    this.list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  /** Whether an entry has every word of the filter. @param {Item} item */
  admits(item) {
    const text = `${wellNames[item.well]} ${verdictOf(item.members[0])}`.toLowerCase();
    const words = this.filter.value.toLowerCase().split(/\s+/);
    return words.every((word) => text.includes(word));
  }

  /** @param {Item[]} items @param {Item | undefined} chosen @param {(item: Item) => string} stateOf */
  show(items, chosen, stateOf) {
    const first = Math.floor(Math.max(0, chosen ? items.indexOf(chosen) : 0) / PAGE) * PAGE;
    const { scrollTop } = this.list;
    const link = (/** @type {string} */ text, /** @type {Item} */ item, attributes = {}) =>
      addButton(add(this.list, "li"), text, () => this.choose(item), { tabindex: -1, ...attributes });
    this.list.replaceChildren();
    if (first > 0) link(`${first} earlier`, items[first - 1]);
    for (const item of items.slice(first, first + PAGE)) {
      const [state, { members }] = [stateOf(item), item];
      const button = link("", item, { "data-state": state, "aria-current": String(item === chosen) });
      add(button, "strong", {}, `${SIGNS[state]} ${verdictOf(members[0])}`);
      const extent = members.length > 1 ? `${members.length} short ones` : depthsOf(members[0]);
      add(button, "span", {}, `${wellNames[item.well]}, ${extent}${state === "open" ? "" : ` · ${state}`}`);
    }
    if (first + PAGE < items.length) link(`${items.length - first - PAGE} more`, items[first + PAGE]);
    this.list.scrollTop = scrollTop;
    this.#bringIntoSight();
  }

  /** Without moving the page, as scrollIntoView would. */
  #bringIntoSight() {
    const entry = this.list.querySelector("[aria-current=true]")?.getBoundingClientRect();
    const list = this.list.getBoundingClientRect();
    if (entry && (entry.top < list.top || entry.bottom > list.bottom))
      this.list.scrollTop += entry.top - list.top - list.height / 3;
  }

  /** @param {Item[]} items Our findings. @param {(item: Item) => string} stateOf */
  showProgress(items, stateOf) {
    const judged = items.filter((item) => stateOf(item) !== "open");
    const weightOf = (/** @type {Item[]} */ some) => some.reduce((sum, item) => sum + item.weight, 0);
    const share = weightOf(items) > 0 ? weightOf(judged) / weightOf(items) : judged.length / items.length;
    this.progress.textContent =
      items.length === 0
        ? "Nothing of ours is left to judge."
        : `${judged.length} of ${items.length} judged: ${Math.floor(100 * share + 1e-9)} % of what is at stake.`;
  }
}
