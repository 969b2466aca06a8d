// Saving the table, the command that applies it, and loading it again.

/** @import { Row } from "../types.js" */
import { add, addButton, download } from "report/dom.js";
import { rowsOf } from "report/review/table.js";

/** Each content has its own name. A browser would save a second table as "name (1)", and the command would apply the first.
 * @param {string} table */
export function fileName(table) {
  let hash = 0;
  for (const letter of table) hash = (Math.imul(hash, 31) + (letter.codePointAt(0) ?? 0)) >>> 0;
  return `reviewed_edits_${hash.toString(16).padStart(8, "0")}.csv`;
}

export class Saving {
  /** The table that the command names. */
  #saved = "";

  /** @param {Element} parent @param {string | null} command @param {{ save: () => void, load: (rows: Row[]) => void }} on */
  constructor(parent, command, on) {
    this.command = command;
    const controls = add(parent, "div", { class: "controls" });
    const picker = add(controls, "input", { id: "load", type: "file", accept: ".csv,.txt", hidden: "" });
    addButton(controls, "Save the table (S)", on.save, { id: "save" });
    addButton(controls, "Load one", () => picker.click());
    this.message = add(parent, "p", { id: "saved", role: "status" });
    this.line = add(parent, "pre", { id: "command", tabindex: 0 });
    picker.addEventListener("change", async () => {
      const [file] = picker.files ?? [];
      if (file) await this.#load(file, on.load);
      picker.value = "";
    });
  }

  /** @param {File} file @param {(rows: Row[]) => void} load */
  async #load(file, load) {
    try {
      const rows = rowsOf(new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer()));
      load(rows);
      this.message.textContent = `The ${rows.length} row(s) of ${file.name} have taken the place of yours. U undoes that.`;
    } catch (error) {
      const cause =
        error instanceof TypeError
          ? "it is not UTF-8 text; save it as CSV UTF-8"
          : /** @type {Error} */ (error).message;
      this.message.textContent = `${file.name} is not loaded: ${cause}.`;
    }
  }

  /** Gives the file's name. @param {string} table */
  save(table) {
    const name = fileName(table);
    this.#saved = table;
    download(name, "text/csv", this.#saved);
    this.message.textContent = this.command
      ? `To apply it, move ${name} to the folder that you scored from, and run:`
      : `To apply ${name}, predict again with:`;
    this.line.textContent = this.command?.replace(" ", ` --bad-intervals ${name} `) ?? `bad_intervals="${name}"`;
    return name;
  }

  /** Takes away a command that would now apply an old table.
   * @param {string} table @param {{ isApplied: boolean, isKept: boolean }} state */
  show(table, { isApplied, isKept }) {
    if (this.#saved === table) return;
    this.#saved = "";
    this.line.textContent = "";
    const warning = isKept ? "" : " This browser will not keep them if you leave.";
    this.message.textContent = isApplied
      ? ""
      : `Your decisions are not in the logs until you save and apply them.${warning}`;
  }
}
