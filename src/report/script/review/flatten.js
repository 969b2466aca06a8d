// From one well's layers of rulings to rows of a table that do not overlap, and back.

/** @import { Finding, Ruling } from "../types.js" */
import { coincide, covers, isLevel, keyOf, overlap, ROUNDING_M, rulingOn } from "report/review/rulings.js";

/** What shows of a lower ruling ends this far from the one above, so that no row is in both. */
const CLEARANCE_M = 2 * ROUNDING_M;

/** The parts of a ruling that no other hides. One that lies between two neighbouring rows is dropped.
 * @param {Ruling} ruling @param {readonly Ruling[]} above @param {number} stepM */
function visibleParts(ruling, above, stepM) {
  let parts = [ruling];
  for (const other of above.filter((own) => overlap(own, ruling))) {
    const around = (/** @type {Ruling} */ part) => [
      { ...part, base: other.top - CLEARANCE_M },
      { ...part, top: other.base + CLEARANCE_M },
    ];
    parts = parts
      .flatMap((part) => (overlap(part, other) ? around(part) : [part]))
      .filter((own) => own.top <= own.base);
  }
  return parts.filter((part) => part.top === ruling.top || part.base === ruling.base || part.base - part.top >= stepM);
}

/** The rows that one of our edits has given up are kept, or screening would replace them again.
 * @param {readonly Ruling[]} rulings @param {Finding[]} findings @param {number} stepM @returns {Ruling[]} */
export function flattened(rulings, findings, stepM) {
  const moved = findings.filter((own) => own.action === "replace" && rulingOn(rulings, own)?.action === "replace");
  /** @type {Ruling[]} */
  const givenUp = moved.map(({ curve, top, base, cause }) => ({ curve, top, base, cause, action: "keep" }));
  const layers = [...givenUp, ...rulings];
  return layers.flatMap((ruling, layer) => visibleParts(ruling, layers.slice(layer + 1), stepM));
}

/** The row that an edit was moved to, followed by those that keep what it gave up.
 * @param {Ruling[]} rows @param {Finding} finding @returns {Ruling[]} */
function asMoved(rows, finding) {
  const near = rows.filter((row) => !row.on && overlap(row, finding));
  const [moved, ...others] = near.filter((row) => row.action === "replace");
  if (finding.action !== "replace" || !moved || others.length > 0) return [];
  const kept = near.filter((row) => row.action === "keep" && row.cause === finding.cause && covers(finding, row));
  const above = kept.find((row) => isLevel(row.top, finding.top) && isLevel(row.base + CLEARANCE_M, moved.top));
  const below = kept.find((row) => isLevel(row.base, finding.base) && isLevel(row.top - CLEARANCE_M, moved.base));
  const whole = { ...moved, top: (above ?? moved).top, base: (below ?? moved).base };
  const isOfIt = covers(whole, finding) && (above || below || moved.cause === finding.cause);
  return isOfIt ? [moved, ...kept.filter((row) => row === above || row === below)] : [];
}

/** Where rows overlap the shorter lies on top, as the program has it. Those that judge a finding are put on it.
 * @param {readonly Ruling[]} rows @param {Finding[]} findings */
export function layered(rows, findings) {
  let rulings = rows.map((row) => ({ ...row })).sort((a, b) => b.base - b.top - (a.base - a.top));
  for (const finding of findings) {
    const same = rulings.findLast((row) => coincide(row, finding));
    const [own, ...givenUp] = same ? [same] : asMoved(rulings, finding);
    if (own) own.on = keyOf(finding);
    rulings = rulings.filter((row) => !givenUp.includes(row));
  }
  return rulings;
}
