// Fills whichever views the page has, and lets each figure be saved.

/** @import { Field } from "./types.js" */
import { addButton, download, pageData } from "report/dom.js";
import { addDistributions } from "report/field/distributions.js";
import { addSection } from "report/field/section.js";
import { Review } from "report/review/review.js";
import { addViewer } from "report/viewer.js";
import { wellNames } from "report/wells.js";

const [logs, review, section, distributions] = ["logs", "review", "section", "distributions"].map((id) =>
  document.getElementById(id),
);
/** @type {Field | null} */
const field = pageData("field");

if (logs && wellNames.length > 0) addViewer(logs, () => [1160, 868]).open();
if (field && review && section && distributions) {
  const reviewing = new Review(review, field);
  const openWell = (/** @type {number} */ index) => reviewing.openWell(index);
  addSection(section, field, openWell);
  addDistributions(distributions, field, openWell);
}

for (const figure of document.querySelectorAll("figure")) {
  addButton(figure, "Save as SVG", () => {
    const svg = figure.querySelector("svg");
    const title = svg?.querySelector("text")?.textContent ?? "figure";
    if (svg)
      download(`${title.replace(/[^\w-]+/g, "_")}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(svg));
  });
}
