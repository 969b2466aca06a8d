// The user's rulings in all wells, with undo. The browser keeps them, so that they survive a reload.

/** @import { Place, Rulings } from "../types.js" */

/** @typedef {{ rulings: Rulings, place: Place | null }} Step */

export class Decisions {
  /** False once the browser has refused to keep them, as it does inside a notebook. */
  areKept = true;
  /** @type {Step[]} */
  #past = [];
  /** @type {Step[]} */
  #undone = [];
  #key;
  /** The names of the tables that this work began from or has saved. A report of any of them goes on with it. */
  #tables;

  /**
   * @param {string} digest Of the wells.
   * @param {{ name: string, rulings: Rulings }} applied The table that they were scored with.
   * @param {() => void} onChangeElsewhere
   */
  constructor(digest, applied, onChangeElsewhere) {
    this.#key = `wellsonic-review-${digest}`;
    this.#tables = [applied.name];
    this.rulings = applied.rulings;
    this.#restore(applied.name);
    // Another tab of the same report would otherwise overwrite this one's work.
    addEventListener("storage", (event) => {
      if (event.key !== this.#key) return;
      this.#restore(applied.name);
      [this.#past, this.#undone] = [[], []];
      onChangeElsewhere();
    });
  }

  /** @param {string} applied */
  #restore(applied) {
    try {
      const stored = JSON.parse(localStorage.getItem(this.#key) ?? "null");
      if (stored?.tables.includes(applied)) [this.#tables, this.rulings] = [stored.tables, new Map(stored.rulings)];
    } catch {
      this.areKept = false;
    }
  }

  /** @param {Rulings} rulings */
  #keep(rulings) {
    this.rulings = rulings;
    try {
      localStorage.setItem(this.#key, JSON.stringify({ tables: this.#tables, rulings: [...rulings] }));
    } catch {
      this.areKept = false;
    }
  }

  /** @param {string} name */
  noteSaved(name) {
    this.#tables.push(name);
    this.#keep(this.rulings);
  }

  /** @param {Rulings} rulings @param {Place | null} place Where undoing it leads back to. */
  set(rulings, place) {
    this.#past.push({ rulings: this.rulings, place });
    this.#undone = [];
    this.#keep(rulings);
  }

  /** @param {Step[]} from @param {Step[]} to */
  #step(from, to) {
    const step = from.pop();
    if (!step) return null;
    to.push({ rulings: this.rulings, place: step.place });
    this.#keep(step.rulings);
    return step.place;
  }

  /** Gives the place of what it has undone. */
  undo() {
    return this.#step(this.#past, this.#undone);
  }

  redo() {
    return this.#step(this.#undone, this.#past);
  }
}
