// The chosen stretch as fields, so that all that the mouse does can be typed.

/** @import { Ruling } from "../types.js" */
import { add, addSelect, setChoices } from "report/dom.js";

const CAUSES = [
  "casing",
  "washout",
  "cycle skip",
  "spike",
  "mispick",
  "mud arrival",
  "tool pickup",
  "stuck",
  "straight line",
];

export class Editor {
  /** Shows the stretch as it stands, in place of what has been typed. */
  #restore = () => {};

  /** @param {Element} parent @param {(ruling: Ruling) => void} onChange */
  constructor(parent, onChange) {
    const fields = add(parent, "fieldset", { class: "controls", "aria-label": "The chosen stretch" });
    const input = (/** @type {string} */ label, /** @type {Record<string, string>} */ attributes) =>
      add(add(fields, "label", {}, `${label} `), "input", attributes);
    this.fields = fields;
    this.action = addSelect(fields, "Action", ["replace", "keep"], { id: "action" });
    this.curve = addSelect(fields, "Curve", [], { id: "curve" });
    this.top = input("Top m", { id: "top", type: "number", step: "any" });
    this.base = input("Base m", { id: "base", type: "number", step: "any" });
    this.cause = input("Cause", { id: "cause", list: "causes" });
    setChoices(add(fields, "datalist", { id: "causes" }), CAUSES);
    fields.addEventListener("change", () => {
      const [top, base] = [this.top.valueAsNumber, this.base.valueAsNumber];
      const action = this.action.value === "keep" ? "keep" : "replace";
      // While one end is typed before the other, the two may cross.
      this.base.setCustomValidity(top <= base ? "" : "The base must not lie above the top.");
      if (top <= base) onChange({ curve: this.curve.value, top, base, action, cause: this.cause.value.trim() });
    });
    fields.addEventListener("keydown", (event) => event.key === "Escape" && this.#restore());
    fields.addEventListener("focusout", (event) => {
      if (!(event.relatedTarget instanceof Node && fields.contains(event.relatedTarget))) this.#restore();
    });
  }

  /** @param {Ruling | null} ruling @param {string[]} curves Those that it may be moved to. */
  show(ruling, curves) {
    this.#restore = () => this.show(ruling, curves);
    this.fields.disabled = ruling === null;
    this.base.setCustomValidity("");
    setChoices(this.curve, curves);
    this.curve.value = ruling?.curve ?? "";
    this.action.value = ruling?.action ?? "";
    this.cause.value = ruling?.cause ?? "";
    this.top.value = ruling ? String(Number(ruling.top.toFixed(4))) : "";
    this.base.value = ruling ? String(Number(ruling.base.toFixed(4))) : "";
  }
}
