// The table of intervals, as `--bad-intervals` takes it.

/** @import { Row, Rulings } from "../types.js" */

/** It starts as edits.csv does, so the program never takes the table for a well. */
const HEADER = "well,curve,top_md_m,base_md_m,cause,file,action";
const NEEDED = ["well", "curve", "top_md_m", "base_md_m"];

/** A spreadsheet will not run it as a formula. @param {string} text */
function cell(text) {
  const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\n\r]|^#/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** @param {Rulings} rulings */
export function tableOf(rulings) {
  const lines = [HEADER];
  for (const well of [...rulings.keys()].sort()) {
    const sorted = [...(rulings.get(well) ?? [])].sort((a, b) => a.curve.localeCompare(b.curve, "en") || a.top - b.top);
    for (const { curve, top, base, cause, action } of sorted) {
      const depths = [top, base].map((depth) => Number(depth.toFixed(4)));
      lines.push([cell(well), cell(curve), ...depths, cell(cause), "", action].join(","));
    }
  }
  return `${lines.join("\n")}\n`;
}

/** The cells of each record, with the line that it starts on. @param {string} text */
function records(text) {
  const mark = text.match(/[,;\t]/)?.[0] ?? ",";
  const field = new RegExp(`(?:"((?:[^"]|"")*)"|([^${mark}\\r\\n"][^${mark}\\r\\n]*|))(${mark}|\\r\\n|\\n|\\r|$)`, "y");
  const found = [{ line: 1, cells: /** @type {string[]} */ ([]) }];
  for (let line = 1; field.lastIndex < text.length; ) {
    const match = field.exec(text);
    if (!match) throw new Error(`line ${line}: a quotation mark is not closed`);
    const [whole, quoted, plain, ending] = match;
    found[found.length - 1].cells.push((quoted?.replaceAll('""', '"') ?? plain).trim().replace(/^'(?=[=+\-@])/, ""));
    line += whole.match(/\r\n|\n|\r/g)?.length ?? 0;
    if (ending !== mark) found.push({ line, cells: [] });
  }
  return { mark, lines: found.filter(({ cells }) => cells.some(Boolean)) };
}

/** Reads a saved table or edits.csv, as it is or as a spreadsheet has saved it. @param {string} text @returns {Row[]} */
export function rowsOf(text) {
  const { mark, lines } = records(text);
  const headings = (lines[0]?.cells ?? []).map((heading) => heading.toLowerCase());
  const missing = NEEDED.find((heading) => !headings.includes(heading));
  if (missing)
    throw new Error(`it has no column ${missing}. Score with it as --bad-intervals, and that report will have it`);
  return lines.slice(1).map(({ line, cells }) => {
    const value = (/** @type {string} */ heading) => cells[headings.indexOf(heading)] ?? "";
    const fail = (/** @type {string} */ cause) => new Error(`line ${line}: ${cause}`);
    const [top, base] = ["top_md_m", "base_md_m"].map((heading) => {
      if (/^\d{1,2},\d{3}$/.test(value(heading)))
        throw fail(`the comma in ${value(heading)} may mark thousands or decimals`);
      const written = mark === "," ? value(heading) : value(heading).replace(",", ".");
      if (written === "" || !Number.isFinite(Number(written))) throw fail(`${heading} is no number`);
      return Number(written);
    });
    const action = value("action").toLowerCase() || "replace";
    if (cells.slice(headings.length).some(Boolean)) throw fail("it has more cells than the header");
    if (!value("well") || !value("curve")) throw fail("it names no well, or no curve");
    if (top > base) throw fail("the top lies below the base");
    if (action !== "replace" && action !== "keep") throw fail(`the action is ${action}; it must be replace or keep`);
    return {
      well: value("well"),
      file: value("file"),
      curve: value("curve"),
      top,
      base,
      action,
      cause: value("cause"),
    };
  });
}
