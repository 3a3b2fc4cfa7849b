// The map: moving, zooming, tapping, dragging pins and painting.

import * as drawing from "./drawing.js";
import { apart, COLOURS } from "./drawing.js";
import { Layer } from "./layers.js";
import { ask } from "./link.js";

/** @typedef {import("./link.js").Point} Point */
/** @typedef {import("./draft.js").Draft} Draft */

const BRUSH_PX = 16;
const TAP_PX = 8;
const GRAB_PX = 18;
/** Over a picture, the costs only tint it. */
const TINT = 0.22;
/** By tool. @type {Record<string, string>} */
const BRUSHES = { costly: COLOURS.costly, forbidden: COLOURS.forbidden, clear: COLOURS.margin };

export class MapView {
  layers = ["costs", "wave", "terrain", "learned"].map((name) => new Layer(name, () => this.shapes.terrain_colours));
  /** @type {import("./link.js").State | null} */
  state = null;
  /** @type {import("./link.js").Shapes} */
  shapes = { version: -1, zones: [], route: { points: [], fences: [], rules: null }, backdrop: null, terrain_colours: [], terrain_legend: [] };
  /** @type {ImageBitmap | null} */
  #backdrop = null;
  /** Until the operator moves the view, it holds all that matters. */
  #isFollowing = true;
  /** @type {Point} */
  #centre = [0, 0];
  #pxPerM = 10;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  /** @type {Point[]} */
  #stroke = [];
  /** The pin under the finger, and where that has taken it. @type {{index: number, at: Point} | null} */
  #grabbed = null;
  #travelPx = 0;
  #isDrawDue = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{tool: () => string, route: Draft, fence: Draft, onTap: (point: Point) => void, onStroke: (points: Point[], radiusM: number) => void}} page
   */
  constructor(canvas, page) {
    this.canvas = canvas;
    this.page = page;
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      this.#press(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => this.#move(event.pointerId, [event.offsetX, event.offsetY]));
    canvas.addEventListener("pointercancel", (event) => {
      this.#pointers.delete(event.pointerId);
      [this.#stroke, this.#grabbed] = [[], null];
    });
    canvas.addEventListener("pointerup", (event) => this.#pointers.delete(event.pointerId) && this.#lift([event.offsetX, event.offsetY]));
    canvas.addEventListener("wheel", (event) => this.zoom(Math.exp(-event.deltaY / 500), [event.offsetX, event.offsetY]), { passive: true });
  }

  /** The pins that the tool works on. */
  get draft() {
    return this.page.tool() === "fence" ? this.page.fence : this.page.route;
  }

  /** The place under `pixel` stays there. @param {number} factor @param {Point} pixel */
  zoom(factor, pixel = this.#toScreen(this.#centre)) {
    const before = this.#toMap(pixel);
    this.#pxPerM = Math.min(400, Math.max(1e-5, this.#pxPerM * factor));
    const after = this.#toMap(pixel);
    this.#centre = [this.#centre[0] + before[0] - after[0], this.#centre[1] + before[1] - after[1]];
    this.#isFollowing = false;
    this.draw();
  }

  async loadBackdrop() {
    if (!this.shapes.backdrop || this.#backdrop) return;
    this.#backdrop = await createImageBitmap(await (await ask("layer/backdrop")).blob());
    this.draw();
  }

  fit() {
    this.#isFollowing = true;
    this.#frame();
    this.draw();
  }

  /** @param {number} pointer @param {Point} pixel */
  #press(pointer, pixel) {
    const isAlone = this.#pointers.set(pointer, pixel).size === 1;
    const isPainting = this.page.tool() in BRUSHES;
    const pixels = this.draft.points.map((point) => this.#toScreen(point));
    const index = this.#shown(this.draft, pixels).find((shown) => apart(pixels[shown], pixel) < GRAB_PX);
    this.#travelPx = isAlone ? 0 : Infinity;
    this.#stroke = isPainting && isAlone ? [this.#toMap(pixel)] : [];
    this.#grabbed = isAlone && !isPainting && index !== undefined ? { index, at: this.draft.points[index] } : null;
  }

  /** @param {number} pointer @param {Point} to */
  #move(pointer, to) {
    const from = this.#pointers.get(pointer);
    if (!from) return;
    this.#pointers.set(pointer, to);
    this.#travelPx += apart(from, to);
    const other = [...this.#pointers].find(([id]) => id !== pointer)?.[1];
    if (other) {
      this.zoom(Math.max(1, apart(to, other)) / Math.max(1, apart(from, other)), other);
    } else if (this.#stroke.length) {
      const [last, end] = [this.#stroke[this.#stroke.length - 1], this.#toMap(to)];
      const steps = Math.floor((2 * apart(last, end) * this.#pxPerM) / BRUSH_PX);
      for (let step = 1; step <= steps; step++) {
        this.#stroke.push([last[0] + ((end[0] - last[0]) * step) / steps, last[1] + ((end[1] - last[1]) * step) / steps]);
      }
    } else if (this.#grabbed) {
      if (this.#travelPx >= TAP_PX) this.#grabbed.at = this.#toMap(to);
    } else if (this.#travelPx >= TAP_PX) {
      this.#centre = [this.#centre[0] - (to[0] - from[0]) / this.#pxPerM, this.#centre[1] + (to[1] - from[1]) / this.#pxPerM];
      this.#isFollowing = false;
    }
    this.draw();
  }

  /** @param {Point} pixel */
  #lift(pixel) {
    const [grabbed, isTap] = [this.#grabbed, this.#travelPx < TAP_PX];
    this.#grabbed = null;
    if (this.#stroke.length) this.page.onStroke(this.#stroke.splice(0), BRUSH_PX / this.#pxPerM);
    else if (grabbed && isTap) this.draft.toggle(grabbed.index);
    else if (grabbed) this.draft.move(grabbed.index, grabbed.at);
    else if (isTap) this.page.onTap(this.#toMap(pixel));
    this.draw();
  }

  /** @param {Point} pixel @returns {Point} */
  #toMap([x, y]) {
    const { clientWidth, clientHeight } = this.canvas;
    return [this.#centre[0] + (x - clientWidth / 2) / this.#pxPerM, this.#centre[1] - (y - clientHeight / 2) / this.#pxPerM];
  }

  /** @param {Point} point @returns {Point} */
  #toScreen([x, y]) {
    const { clientWidth, clientHeight } = this.canvas;
    return [clientWidth / 2 + (x - this.#centre[0]) * this.#pxPerM, clientHeight / 2 - (y - this.#centre[1]) * this.#pxPerM];
  }

  #frame() {
    const { state, canvas, page } = this;
    if (!state?.pose) return;
    const points = [[state.pose.x, state.pose.y], ...state.plan, ...state.track, ...this.shapes.route.points, ...page.route.points, ...page.fence.points];
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const leastM = 40 * state.size_m[0];
    this.#pxPerM = Math.min((canvas.clientWidth - 130) / Math.max(leastM, right - left), Math.max(40, canvas.clientHeight - 100) / Math.max(leastM, top - bottom));
    // The tools lie over the top of the map.
    this.#centre = [(left + right) / 2, (bottom + top) / 2 + 24 / this.#pxPerM];
  }

  draw() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      this.#render();
      if (this.layers[1].spread()) this.draw();
    });
  }

  #render() {
    const { canvas, state, page } = this;
    const pen = drawing.fitted(canvas, canvas.clientHeight);
    if (!state) return;
    // The view holds still under a finger, between the taps of a route, and under a brush.
    const isBusy = this.#pointers.size || page.route.points.length || page.fence.points.length || page.tool() in BRUSHES;
    if (this.#isFollowing && !isBusy) this.#frame();
    pen.fillStyle = this.layers[0].info ? COLOURS.unknown : "#fffffa";
    pen.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    const backdrop = { name: "backdrop", info: this.shapes.backdrop, picture: this.#backdrop };
    for (const { name, info, picture } of [backdrop, ...this.layers]) {
      if (!info || !picture) continue;
      pen.save();
      pen.globalAlpha = name === "costs" && this.#backdrop ? TINT : 1;
      pen.translate(...this.#toScreen([info.origin[0], info.origin[1]]));
      pen.rotate(-info.origin[2]);
      pen.scale(info.cell_m * this.#pxPerM, -info.cell_m * this.#pxPerM);
      pen.imageSmoothingEnabled = name === "backdrop" || info.cell_m * this.#pxPerM < 2;
      pen.drawImage(picture, 0, 0);
      pen.restore();
    }
    const onScreen = (/** @type {Point[]} */ points) => points.map((point) => this.#toScreen(point));
    for (const zone of [...this.shapes.zones, ...page.route.fences]) drawing.zone(pen, zone, (point) => this.#toScreen(point));
    const here = onScreen(state.pose ? [[state.pose.x, state.pose.y]] : []);
    const route = onScreen(this.shapes.route.points);
    drawing.line(pen, route, COLOURS.plan, 1.5, [2, 5]);
    drawing.line(pen, onScreen(state.plan), COLOURS.plan, 4);
    drawing.line(pen, [...onScreen(state.track), ...here], COLOURS.track, 4);
    drawing.line(pen, onScreen([...this.#stroke.slice(0, 1), ...this.#stroke]), `${BRUSHES[page.tool()]}80`, 2 * BRUSH_PX);
    const current = state.mission.waypoint - 1;
    for (const index of drawing.roomFor(route, [current])) {
      drawing.pin(pen, route[index], index < current ? COLOURS.margin : COLOURS.plan, route.length > 1 && (route.length <= 30 || index === current) ? String(index + 1) : "");
    }
    this.#drawDraft(pen, page.route, COLOURS["new route"], (pixels) => [...here, ...pixels]);
    this.#drawDraft(pen, page.fence, COLOURS.forbidden, (pixels) => (pixels.length === 2 ? circle(pixels[0], pixels[1]) : [...pixels, pixels[0]]));
    if (state.pose) drawing.robot(pen, here[0], state.pose.yaw, state.size_m[0] * this.#pxPerM);
    drawing.scale(pen, this.#pxPerM);
  }

  /** @param {Draft} draft @param {Point[]} pixels */
  #shown(draft, pixels) {
    return drawing.roomFor(pixels, [draft.selected, ...(draft.check?.problems ?? []).map(([index]) => index), 0]);
  }

  /** @param {CanvasRenderingContext2D} pen @param {Draft} draft @param {string} colour @param {(pixels: Point[]) => Point[]} lineOf */
  #drawDraft(pen, draft, colour, lineOf) {
    const grabbed = draft === this.draft ? this.#grabbed : null;
    const pixels = draft.points.map((point, index) => this.#toScreen(index === grabbed?.index ? grabbed.at : point));
    if (!pixels.length) return;
    drawing.line(pen, lineOf(pixels), colour, 2.5, [4, 6]);
    const wrong = new Set(draft.check?.problems.map(([index]) => index));
    for (const index of this.#shown(draft, pixels)) {
      const isNamed = pixels.length <= 30 || wrong.has(index) || [0, draft.selected, pixels.length - 1].includes(index);
      drawing.pin(pen, pixels[index], wrong.has(index) ? COLOURS.forbidden : colour, isNamed ? String(index + 1) : "", index === draft.selected);
    }
  }
}

/** @param {Point} centre @param {Point} rim @returns {Point[]} */
function circle(centre, rim) {
  const radius = apart(centre, rim);
  return Array.from({ length: 49 }, (_, step) => [centre[0] + radius * Math.cos((step * Math.PI) / 24), centre[1] + radius * Math.sin((step * Math.PI) / 24)]);
}
