// The log viewer: a choice of well, and its tracks.

/** @import { Pair } from "./types.js" */
import { add, addButton, addSelect } from "report/dom.js";
import { LogView } from "report/log_view.js";
import { wellAt, wellNames } from "report/wells.js";

/** @param {Element} parent @param {() => Pair} size */
export function addViewer(parent, size) {
  const controls = add(parent, "div", { class: "controls" });
  const view = new LogView(parent, wellAt(0), size);
  const select = addSelect(controls, "Well", wellNames, { id: "well" });
  const open = () => view.show(wellAt(select.selectedIndex).predicted, wellAt(select.selectedIndex));
  select.addEventListener("change", () => {
    open();
    // Chosen by the mouse, it would go on taking the keys.
    if (select.matches(":hover")) select.blur();
  });
  addButton(controls, "Predicted depths", open, { id: "scored" });
  addButton(controls, "Whole well", () => view.show(view.whole), { id: "whole" });
  return { view, select, controls, open };
}
