// The review: which stretch is chosen, and what each key and drag does to it.

/** @import { Drag, Field, Finding, Item, Place, Ruling, Rulings } from "../types.js" */
import { add, addButton } from "report/dom.js";
import { addCloseUps, surroundings } from "report/review/close_ups.js";
import { Decisions } from "report/review/decisions.js";
import { dragOfAnEnd, drawable, middleOf, onRows } from "report/review/drawing.js";
import { Editor } from "report/review/editor.js";
import { listenForKeys } from "report/review/keys.js";
import { drawChosen, drawMark } from "report/review/marks.js";
import { Naming } from "report/review/naming.js";
import { depthsOf, effectOf, findingsIn, queueOf, stateOf, verdictOf } from "report/review/queue.js";
import { QueueList } from "report/review/queue_list.js";
import * as rule from "report/review/rulings.js";
import { fileName, Saving } from "report/review/saving.js";
import { addViewer } from "report/viewer.js";
import { showApart, wellAt, wellNames } from "report/wells.js";

const MARGIN_M = 12;
/** The height of all that lies above and below the tracks. */
const AROUND_TRACKS = 190;
const LEAST_HEIGHT = 420;

export class Review {
  /** Our findings, and then the user's own rulings, as far as the filter admits them. @type {Item[]} */
  items = [];
  /** @type {Place | null} */
  place = null;
  /** Where in the queue the last chosen entry stood. */
  #position = 0;

  /** @param {HTMLElement} root @param {Field} field */
  constructor(root, field) {
    this.root = root;
    this.field = field;
    this.findings = queueOf(field);
    this.naming = new Naming(field);
    showApart(this.naming.labels);
    const rulings = this.naming.rulingsOf(field.applied);
    this.applied = this.naming.tableOf(rulings);
    this.decisions = new Decisions(field.digest, { name: fileName(this.applied), rulings }, () => this.#refresh());

    const [side, main] = [add(root, "div", { class: "side" }), add(root, "div", { class: "main" })];
    this.list = new QueueList(side, (item) => this.#chooseItem(item));
    this.saving = new Saving(side, field.command, {
      save: () => this.save(),
      load: (rows) => this.#decide(this.naming.rulingsOf(rows)),
    });
    this.heading = add(main, "p", { id: "chosen", "aria-live": "polite" });
    this.#addButtons(add(main, "div", { class: "controls" }));
    this.editor = new Editor(main, (ruling) => this.#change(ruling));
    this.closeUps = add(main, "div", { id: "close-ups" });
    const height = () => Math.max(LEAST_HEIGHT, innerHeight - AROUND_TRACKS - this.closeUps.offsetHeight);
    const { view, select, controls, open } = addViewer(main, () => [main.clientWidth, height()]);
    main.append(controls);
    this.view = view;
    this.wellChoice = select;
    view.overlay = () => this.#drawMarks();
    view.claimDrag = (event) => this.#dragOf(event);
    select.addEventListener("change", () => {
      this.#position = Math.max(
        0,
        this.items.findIndex((item) => item.well === this.#well),
      );
      this.#choose(null);
    });
    this.list.filter.addEventListener("input", () => this.#start());
    addEventListener("resize", () => view.redraw());
    listenForKeys(side, this);

    open();
    this.#start();
  }

  /** @param {Element} parent */
  #addButtons(parent) {
    addButton(parent, "Accept (A)", () => this.judge(true), { id: "accept" });
    addButton(parent, "Reject (R)", () => this.judge(false), { id: "reject" });
    addButton(parent, "Previous (P)", () => this.step(-1));
    addButton(parent, "Next (N)", () => this.step(1));
    addButton(parent, "Draw one (D)", () => this.drawInView());
    addButton(parent, "Withdraw (X)", () => this.withdraw());
    addButton(parent, "Undo (U)", () => this.undo());
    addButton(parent, "Redo (Y)", () => this.redo());
  }

  get #well() {
    return this.wellChoice.selectedIndex;
  }

  #rulings(well = this.#well) {
    return this.decisions.rulings.get(this.naming.labels[well]) ?? [];
  }

  /** @param {Item} item */
  #stateOf = (item) => stateOf(item, this.#rulings(item.well));

  /** The entry that has the chosen stretch. */
  get #item() {
    const { place } = this;
    return place
      ? this.items.find((item) => item.well === place.well && item.members.includes(place.stretch))
      : undefined;
  }

  /** The chosen stretch as it stands. */
  get #chosen() {
    return this.place && rule.current(this.#rulings(), this.place.stretch);
  }

  #listItems() {
    const own = [...this.field.wells.keys()].flatMap((well) => {
      const rulings = rule.ownRulings(this.#rulings(well), findingsIn(this.field, well));
      return rulings.map((ruling) => ({ well, members: [ruling], weight: 0 }));
    });
    const isChosen = (/** @type {Item} */ item) => item.members.some((member) => member === this.place?.stretch);
    this.items = [...this.findings, ...own].filter((item) => this.list.admits(item) || isChosen(item));
  }

  /** Brings all that is shown up to date with the decisions and the chosen place. */
  #refresh() {
    this.#listItems();
    if (!this.#item) this.place = null;
    const [{ place }, item] = [this, this.#item];
    this.list.show(this.items, item, this.#stateOf);
    this.list.showProgress(this.findings, this.#stateOf);
    const table = this.naming.tableOf(this.decisions.rulings);
    this.saving.show(table, { isApplied: table === this.applied, isKept: this.decisions.areKept });
    if (item) this.#position = this.items.indexOf(item);
    const curves = place && rule.isFinding(place.stretch) ? [] : this.#drawable();
    this.editor.show(this.#chosen, [...new Set(place ? [...curves, place.stretch.curve] : curves)]);
    this.#describe();
    this.closeUps.replaceChildren();
    if (place && item && item.members.length > 1) {
      addCloseUps(this.closeUps, { members: item.members, place, rulings: this.#rulings() }, (own) =>
        this.#choose(own),
      );
    }
    this.view.redraw();
  }

  #describe() {
    const stretch = this.place?.stretch;
    this.heading.replaceChildren();
    if (!stretch) {
      const advice = "Choose an entry of the queue, or hold Shift and drag in a track to draw an edit.";
      add(
        this.heading,
        "span",
        {},
        this.field.wells[this.#well].has_depths ? advice : "A well without depths cannot be edited.",
      );
      return;
    }
    const by = rule.isFinding(stretch) ? "wellsonic" : "you";
    add(this.heading, "strong", {}, `${wellNames[this.#well]}, ${depthsOf(stretch)}. ${verdictOf(stretch)} by ${by}. `);
    if (rule.isFinding(stretch)) add(this.heading, "span", {}, effectOf(stretch));
  }

  #drawMarks() {
    for (const finding of findingsIn(this.field, this.#well)) drawMark(this.view, finding, false);
    for (const row of this.naming.rowsOf(this.decisions.rulings, this.naming.labels[this.#well]))
      drawMark(this.view, row, true);
    if (this.#chosen) drawChosen(this.view, this.#chosen);
  }

  /** @param {Place | null} place */
  #choose(place) {
    this.place = place;
    if (place) {
      this.wellChoice.selectedIndex = place.well;
      this.view.aimAt(wellAt(place.well), surroundings(rule.current(this.#rulings(), place.stretch), MARGIN_M));
    }
    this.#refresh();
  }

  /** @param {Item | undefined} item */
  #chooseItem(item) {
    this.#choose(item ? { well: item.well, stretch: item.members[0] } : null);
  }

  /** At the first entry that is still to be judged. */
  #start() {
    this.place = null;
    this.#listItems();
    this.#chooseItem(this.items.find((item) => this.#stateOf(item) === "open") ?? this.items[0]);
  }

  /** @param {number} well */
  openWell(well) {
    this.wellChoice.selectedIndex = well;
    this.wellChoice.dispatchEvent(new Event("change"));
    this.root.scrollIntoView();
  }

  /** To another entry of the queue. @param {number} by */
  step(by) {
    const item = this.items[this.#item ? this.#position + by : Math.min(this.#position, this.items.length - 1)];
    if (item) this.#chooseItem(item);
  }

  /** To another of the findings that are judged together. @param {number} by */
  stepWithin(by) {
    const [{ place }, members] = [this, this.#item?.members ?? []];
    const stretch = place && members[members.indexOf(place.stretch) + by];
    if (place && stretch) this.#choose({ ...place, stretch });
  }

  /** @param {Rulings} rulings */
  #decide(rulings) {
    this.decisions.set(rulings, this.place);
    this.#refresh();
  }

  /** @param {readonly Ruling[]} rulings Of the well in view. */
  #setInWell(rulings) {
    if (JSON.stringify(rulings) === JSON.stringify(this.#rulings())) return;
    this.decisions.set(new Map(this.decisions.rulings).set(this.naming.labels[this.#well], rulings), this.place);
  }

  /** Judges the chosen entry, and goes on. Those of its findings that were judged alone stay as they are.
   * @param {boolean} accepts */
  judge(accepts, isAlone = false) {
    const [{ place }, item] = [this, this.#item];
    if (!place || !item) return;
    if (!rule.isFinding(place.stretch)) return accepts ? this.step(1) : this.withdraw();
    const findings = item.members.filter(rule.isFinding);
    const isOpen = (/** @type {Finding} */ own) => rule.standing(this.#rulings(), own) === "open";
    const together = findings.some(isOpen) ? findings.filter(isOpen) : findings;
    let rulings = this.#rulings();
    for (const finding of isAlone ? [place.stretch] : together) rulings = rule.judged(rulings, finding, accepts);
    this.#setInWell(rulings);

    const at = this.items.indexOf(item);
    const next = [...this.items.slice(at), ...this.items.slice(0, at)].find((own) => this.#stateOf(own) === "open");
    const stretch = findings.slice(findings.indexOf(place.stretch)).find(isOpen) ?? findings.find(isOpen);
    if (stretch) this.#choose({ ...place, stretch });
    else this.#chooseItem(next ?? item);
  }

  /** Leaves the chosen stretch to the screening again. */
  withdraw() {
    if (this.place) this.#setInWell(rule.withdrawn(this.#rulings(), this.place.stretch));
    this.#refresh();
  }

  undo() {
    this.#choose(this.decisions.undo() ?? this.place);
  }

  redo() {
    this.#choose(this.decisions.redo() ?? this.place);
  }

  save() {
    this.decisions.noteSaved(this.saving.save(this.naming.tableOf(this.decisions.rulings)));
  }

  /** Gives the chosen stretch other ends, another curve, cause or action. @param {Partial<Ruling>} changes */
  #change(changes) {
    const [{ place }, before] = [this, this.#chosen];
    if (!place || !before) return;
    const to = onRows(this.view, { ...before, ...changes }, before);
    const isFinding = rule.isFinding(place.stretch);
    // To move one of our findings is to say where its fault lies.
    if (isFinding && !rule.coincide(to, before)) to.action = "replace";
    const { ruling, rulings } = rule.changed(this.#rulings(), place.stretch, to);
    this.#setInWell(rulings);
    if (!isFinding && this.#rulings().includes(ruling)) this.place = { ...place, stretch: ruling };
    this.#refresh();
  }

  #drawable(curves = this.view.well.tracks.flat()) {
    return drawable(this.field.wells[this.#well], curves);
  }

  /** @param {string | undefined} curve @param {number} top @param {number} base */
  #draw(curve, top, base) {
    if (curve === undefined) return;
    const ruling = onRows(this.view, { curve, top, base, action: "replace", cause: "" }, null);
    this.#setInWell([...this.#rulings(), ruling]);
    this.place = { well: this.#well, stretch: ruling };
    this.#refresh();
    this.editor.cause.focus({ preventScroll: true });
  }

  /** A new edit on the chosen curve, to be set right in the fields. */
  drawInView() {
    const { top, base } = middleOf(this.view);
    this.#draw(this.place?.stretch.curve ?? this.#drawable()[0], top, base);
    this.editor.curve.focus({ preventScroll: true });
  }

  /** @param {PointerEvent} event @returns {Drag | null} */
  #dragOf(event) {
    const ofAnEnd =
      this.#chosen && dragOfAnEnd(this.view, event, this.#chosen, (top, base) => this.#change({ top, base }));
    if (ofAnEnd || !event.shiftKey) return ofAnEnd;
    const [curve] = this.#drawable(this.view.trackAt(event));
    return { anchor: this.view.depthAt(event), finish: (top, base) => this.#draw(curve, top, base) };
  }
}
