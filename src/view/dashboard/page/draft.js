// Pins that the operator is still placing: a route before Auto, or the corners of a fence.

/** @typedef {import("./link.js").Point} Point */
/** @typedef {import("./link.js").Zone} Zone */
/** @typedef {import("./link.js").Rules | null} Rules */

export class Draft {
  /** @type {Point[]} */
  points = [];
  /** Those of the file that the route came from. @type {Zone[]} */
  fences = [];
  /** Its laps and the like. @type {Rules} */
  rules = null;
  selected = -1;
  /** The robot's word on these very points. @type {import("./link.js").Check | null} */
  check = null;
  /** @type {[Point[], Zone[], Rules][]} */
  #history = [];

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  /** @param {Point[]} points @param {Zone[]} fences @param {Rules} rules */
  set(points, fences = this.fences, rules = this.rules) {
    this.#history.push([this.points, this.fences, this.rules]);
    this.#become(points, points.length ? fences : [], points.length ? rules : null);
  }

  /** Puts a pin after the selected one, or at the end. @param {Point} point */
  add(point) {
    const at = this.selected < 0 ? this.points.length : this.selected + 1;
    this.set([...this.points.slice(0, at), point, ...this.points.slice(at)]);
  }

  /** @param {number} index @param {Point} to */
  move(index, to) {
    this.set(this.points.map((point, other) => (other === index ? Object.assign([...point], to) : point)));
  }

  /** @param {number} index */
  toggle(index) {
    this.selected = index === this.selected ? -1 : index;
    this.onChange();
  }

  removeSelected() {
    this.set(this.points.filter((_, index) => index !== this.selected));
  }

  undo() {
    this.#become(...(this.#history.pop() ?? [[], [], null]));
  }

  /** Once the robot has it. */
  forget() {
    this.#history = [];
    this.#become([], [], null);
  }

  /** @param {Point[]} points @param {Zone[]} fences @param {Rules} rules */
  #become(points, fences, rules) {
    Object.assign(this, { points, fences, rules, selected: -1, check: null });
    this.onChange();
  }
}
