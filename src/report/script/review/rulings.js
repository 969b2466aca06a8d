// One well's rulings. They lie in layers, with the latest on top, so that moving one over another loses nothing.

/** @import { Action, Finding, Ruling, Stretch } from "../types.js" */

/** As the program rounds the ends of an interval. */
export const ROUNDING_M = 1e-3;

/** @param {Finding | Ruling} stretch @returns {stretch is Finding} */
export const isFinding = (stretch) => "weight" in stretch;

/** @param {number} a @param {number} b */
export const isLevel = (a, b) => Math.abs(a - b) < ROUNDING_M;

/** @param {Stretch} a @param {Stretch} b */
export const overlap = (a, b) => a.curve === b.curve && Math.min(a.base, b.base) - Math.max(a.top, b.top) > -ROUNDING_M;

/** @param {Stretch} a @param {Stretch} b */
export const covers = (a, b) => a.curve === b.curve && a.top < b.top + ROUNDING_M && a.base > b.base - ROUNDING_M;

/** @param {Stretch} a @param {Stretch} b */
export const coincide = (a, b) => covers(a, b) && covers(b, a);

/** What a ruling on this finding has as its `on`. @param {Finding} finding */
export const keyOf = ({ curve, top, base }) => `${curve} ${top} ${base}`;

/** @param {readonly Ruling[]} rulings @param {Finding} finding */
export function rulingOn(rulings, finding) {
  const key = rulings.length > 0 && keyOf(finding);
  return rulings.find((ruling) => ruling.on === key);
}

/** The stretch as it stands now. @param {readonly Ruling[]} rulings @param {Finding | Ruling} stretch */
export const current = (rulings, stretch) => (isFinding(stretch) && rulingOn(rulings, stretch)) || stretch;

/** @param {readonly Ruling[]} rulings @param {Finding} finding */
export function standing(rulings, finding) {
  const own = rulingOn(rulings, finding);
  const above = rulings.slice(own ? rulings.indexOf(own) + 1 : 0);
  if (!own) return above.some((ruling) => covers(ruling, finding)) ? "changed" : "open";
  if (!coincide(own, finding) || above.some((ruling) => ruling.action !== own.action && overlap(ruling, own)))
    return "changed";
  return own.action === finding.action ? "accepted" : "rejected";
}

/** Those that are on no finding. @param {readonly Ruling[]} rulings @param {Finding[]} findings */
export function ownRulings(rulings, findings) {
  const keys = new Set(rulings.length > 0 ? findings.map(keyOf) : []);
  return rulings.filter((ruling) => !keys.has(ruling.on ?? ""));
}

/** @param {readonly Ruling[]} rulings @param {Finding | Ruling} stretch */
export function withdrawn(rulings, stretch) {
  const own = current(rulings, stretch);
  return rulings.filter((ruling) => ruling !== own);
}

/** To accept changes nothing: that ruling goes beneath the others, and a finding that has been moved stays so.
 * @param {readonly Ruling[]} rulings @param {Finding} finding @param {boolean} accepts @returns {readonly Ruling[]} */
export function judged(rulings, finding, accepts) {
  if (accepts && standing(rulings, finding) === "changed") return rulings;
  const { curve, top, base, action, cause } = finding;
  const [ruling, others] = [{ curve, top, base, action, cause, on: keyOf(finding) }, withdrawn(rulings, finding)];
  /** @type {Action} */
  const opposite = action === "keep" ? "replace" : "keep";
  return accepts ? [ruling, ...others] : [...others, { ...ruling, action: opposite }];
}

/** A ruling comes to the top, unless only its cause changes.
 * @param {readonly Ruling[]} rulings @param {Finding | Ruling} stretch @param {Ruling} to */
export function changed(rulings, stretch, { curve, top, base, action, cause }) {
  const before = current(rulings, stretch);
  const ruling = { curve, top, base, action, cause, on: isFinding(stretch) ? keyOf(stretch) : undefined };
  const others = withdrawn(rulings, stretch);
  const isInPlace = coincide(before, ruling) && before.action === action;
  const layer = isInPlace ? Math.max(0, rulings.indexOf(before)) : others.length;
  return { ruling, rulings: others.toSpliced(layer, 0, ruling) };
}
