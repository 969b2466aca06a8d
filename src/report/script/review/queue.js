// The order in which a field's findings are judged, and the words for each entry.

/** @import { Field, Finding, Item, Ruling } from "../types.js" */
import { isFinding, standing } from "report/review/rulings.js";
import { short } from "report/scale.js";

/** Shorter findings are judged together, if they are of one cause in one curve. */
const SMALL_M = 5;
/** So many can be seen at once. */
const MOST_TOGETHER = 12;

/** Our own findings in a well that a table can reach. @param {Field} field @param {number} well */
export function findingsIn(field, well) {
  return field.wells[well]?.has_depths ? field.wells[well].findings : [];
}

/** Those that matter most come first, among the entries and within each. @param {Field} field */
export function queueOf(field) {
  /** @type {Item[]} */
  const items = [];
  for (const well of field.wells.keys()) {
    /** @type {Map<string, Item>} */
    const groups = new Map();
    for (const finding of findingsIn(field, well).toSorted((a, b) => b.weight - a.weight)) {
      const kind = [finding.curve, finding.cause, finding.action].join("\n");
      const isSmall = finding.base - finding.top < SMALL_M;
      let item = isSmall ? groups.get(kind) : undefined;
      if (!item || item.members.length === MOST_TOGETHER) {
        item = { well, members: [], weight: 0 };
        items.push(item);
        if (isSmall) groups.set(kind, item);
      }
      item.members.push(finding);
      item.weight += finding.weight;
    }
  }
  return items.sort((a, b) => b.weight - a.weight);
}

/** @param {Item} item @param {readonly Ruling[]} rulings Those of its well. */
export function stateOf(item, rulings) {
  const states = new Set(item.members.map((member) => (isFinding(member) ? standing(rulings, member) : "yours")));
  if (states.has("open")) return "open";
  return states.size > 1 ? "changed" : [...states][0];
}

/** Such as "DTC, casing: replaced". @param {Finding | Ruling} stretch */
export function verdictOf(stretch) {
  const kept = isFinding(stretch) ? "doubted, but kept" : "kept";
  return `${stretch.curve}${stretch.cause && `, ${stretch.cause}`}: ${stretch.action === "replace" ? "replaced" : kept}`;
}

/** @param {Ruling} stretch */
export const depthsOf = ({ top, base }) => `${top.toFixed(1)} to ${base.toFixed(1)} m`;

/** What replacing it does, and how sure that is. @param {Finding} finding */
export function effectOf({ action, change_percent, time_ms, confidence }) {
  const verb = action === "replace" ? "The edit moves" : "An edit would move";
  const time = time_ms === null ? "" : `, and two-way time by ${short(Number(time_ms.toFixed(2)))} ms`;
  const change = change_percent === null ? "" : `${verb} the log by ${change_percent.toFixed(0)} %${time}. `;
  return `${change}It is bad with a probability of ${confidence.toFixed(2)}.`;
}
