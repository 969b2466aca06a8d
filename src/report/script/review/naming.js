// Between a table of intervals and the page's wells: which well and which curve a row is of, by the program's rules.

/** @import { Field, Row, Ruling, Rulings } from "../types.js" */
import { flattened, layered } from "report/review/flatten.js";
import { findingsIn } from "report/review/queue.js";
import { tableOf } from "report/review/table.js";

/** `15/9-F-01 a` and `15_9 F1A` give the same key. @param {string} name */
export function nameKey(name) {
  const words =
    name
      .toUpperCase()
      .normalize("NFC")
      .match(/\p{N}+|[^\p{N}\P{Alphabetic}]+/gu) ?? [];
  return words.map((word) => word.replace(/^0+(?=.)/, "")).join(" ");
}

export class Naming {
  /** By key, the wells that go by it. @type {Map<string, number[]>} */
  #wells = new Map();

  /** @param {Field} field */
  constructor(field) {
    this.field = field;
    for (const [index, well] of field.wells.entries()) {
      for (const key of new Set(well.names.map(nameKey))) this.#wells.set(key, [...this.#called(key), index]);
    }
    const isUnique = (/** @type {string} */ name) => nameKey(name) !== "" && this.#called(nameKey(name)).length === 1;
    /** For each well, a name that no other has, so that a row reaches it alone. */
    this.labels = field.wells.map((well) => well.names.find(isUnique) ?? well.names[0]);
  }

  /** @param {string} key */
  #called(key) {
    return this.#wells.get(key) ?? [];
  }

  /** A row of a well or a curve that the page lacks stays as it is. @param {Row[]} rows @returns {Rulings} */
  rulingsOf(rows) {
    /** @type {Map<string, Ruling[]>} */
    const rulings = new Map();
    const put = (/** @type {string} */ label, /** @type {Ruling[]} */ own) =>
      rulings.set(label, [...(rulings.get(label) ?? []), ...own]);
    for (const { well: name, file, ...ruling } of rows) {
      const wells = new Map(this.#wellsOf(name, file).map((well) => [this.labels[well], well]));
      if (wells.size === 0) put(name, [ruling]);
      for (const [label, well] of wells) {
        const onEach = this.#curvesCalled(well, ruling.curve).map((curve) => ({ ...ruling, curve }));
        put(label, onEach);
      }
    }
    for (const [label, own] of rulings)
      rulings.set(label, layered(own, findingsIn(this.field, this.labels.indexOf(label))));
    return rulings;
  }

  /** @param {string} name @param {string} file */
  #wellsOf(name, file) {
    const called = this.#called(nameKey(name));
    const inFile = called.filter((well) => this.#called(nameKey(file.replace(/\.\w+$/, ""))).includes(well));
    return inFile.length > 0 ? inFile : called;
  }

  /** A well's rulings as the table has them. @param {Rulings} rulings @param {string} label */
  rowsOf(rulings, label) {
    const [own, well] = [rulings.get(label) ?? [], this.labels.indexOf(label)];
    return well < 0 ? own : flattened(own, findingsIn(this.field, well), this.field.wells[well].step_m);
  }

  /** @param {Rulings} rulings */
  tableOf(rulings) {
    return tableOf(new Map([...rulings.keys()].map((label) => [label, this.rowsOf(rulings, label)])));
  }

  /** @param {number} well @param {string} name */
  #curvesCalled(well, name) {
    const { curves } = this.field.wells[well];
    const [all, written] = [Object.keys(curves), name.toUpperCase()];
    if (["ALL", "*"].includes(written)) return all;
    const isRead = (/** @type {string} */ curve) => curves[curve].some((own) => own.toUpperCase() === written);
    return [all.find((curve) => curve === written) ?? all.find(isRead) ?? name];
  }
}
