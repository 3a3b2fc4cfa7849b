// The map: drawing, moving, zooming, tapping and painting.

import { Layer } from "./layers.js";

/** @typedef {import("./link.js").Point} Point */

const BRUSH_PX = 16;
const TAP_PX = 8;
const INK = "#111820";

export class MapView {
  layers = ["costs", "wave", "learned"].map((name) => new Layer(name));
  /** @type {import("./link.js").State | null} */
  state = null;
  /** Tapped or loaded, and waiting for Auto. @type {Point[]} */
  pending = [];
  isPainting = false;
  /** Until the operator moves the view, it holds all that matters. */
  isFitted = true;
  /** @type {Point} */
  #centre = [0, 0];
  #pxPerM = 10;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  /** @type {Point[]} */
  #stroke = [];
  #travelPx = 0;
  #isDrawDue = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(point: Point) => void} onTap
   * @param {(points: Point[], radiusM: number) => void} onStroke
   */
  constructor(canvas, onTap, onStroke) {
    this.canvas = canvas;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      const isAlone = this.#pointers.size === 1;
      this.#travelPx = isAlone ? 0 : Infinity;
      this.#stroke = this.isPainting && isAlone ? [this.#toMap([event.offsetX, event.offsetY])] : [];
    });
    canvas.addEventListener("pointermove", (event) => this.#move(event.pointerId, [event.offsetX, event.offsetY]));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("pointerup", (event) => {
      if (!this.#pointers.delete(event.pointerId)) return;
      if (this.#stroke.length) onStroke(this.#stroke.splice(0), BRUSH_PX / this.#pxPerM);
      else if (this.#travelPx < TAP_PX) onTap(this.#toMap([event.offsetX, event.offsetY]));
      this.draw();
    });
    canvas.addEventListener("wheel", (event) => this.zoom(Math.exp(-event.deltaY / 500)), { passive: true });
  }

  /** @param {number} factor */
  zoom(factor) {
    this.#pxPerM = Math.min(400, Math.max(0.01, this.#pxPerM * factor));
    this.isFitted = false;
    this.draw();
  }

  /** @param {number} pointer @param {Point} to */
  #move(pointer, to) {
    const from = this.#pointers.get(pointer);
    if (!from) return;
    this.#pointers.set(pointer, to);
    this.#travelPx += apart(from, to);
    const other = [...this.#pointers].find(([id]) => id !== pointer)?.[1];
    if (other) {
      this.zoom(Math.max(1, apart(to, other)) / Math.max(1, apart(from, other)));
    } else if (this.#stroke.length) {
      const [last, end] = [this.#stroke[this.#stroke.length - 1], this.#toMap(to)];
      const steps = Math.floor((2 * apart(last, end) * this.#pxPerM) / BRUSH_PX);
      for (let step = 1; step <= steps; step++) {
        this.#stroke.push([last[0] + ((end[0] - last[0]) * step) / steps, last[1] + ((end[1] - last[1]) * step) / steps]);
      }
    } else if (this.#travelPx >= TAP_PX) {
      this.#centre = [this.#centre[0] - (to[0] - from[0]) / this.#pxPerM, this.#centre[1] + (to[1] - from[1]) / this.#pxPerM];
      this.isFitted = false;
    }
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

  /** The view holds still under a finger, and between the taps of a route. */
  #fit() {
    const { state, canvas } = this;
    if (!state?.pose || !this.isFitted || this.#pointers.size) return;
    const points = [[state.pose.x, state.pose.y], ...state.plan, ...state.track];
    const isInView = (/** @type {Point} */ point) => apart(this.#toScreen(point), this.#toScreen(this.#centre)) < Math.hypot(canvas.clientWidth, canvas.clientHeight) / 2;
    if (!this.pending.every(isInView)) points.push(...this.pending);
    else if (this.pending.length) return;
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const leastM = 40 * state.size_m[0];
    this.#centre = [(left + right) / 2, (bottom + top) / 2];
    this.#pxPerM = Math.min((canvas.clientWidth - 70) / Math.max(leastM, right - left), Math.max(40, canvas.clientHeight - 150) / Math.max(leastM, top - bottom));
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
    const { canvas, state } = this;
    const pen = fitted(canvas, canvas.clientHeight);
    if (!state) return;
    this.#fit();
    pen.fillStyle = this.layers[0].info ? "#d6dbe0" : "#fffffa";
    pen.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    for (const { info, picture } of this.layers) {
      if (!info) continue;
      pen.save();
      pen.translate(...this.#toScreen([info.origin[0], info.origin[1]]));
      pen.rotate(-info.origin[2]);
      pen.scale(info.cell_m * this.#pxPerM, -info.cell_m * this.#pxPerM);
      pen.imageSmoothingEnabled = info.cell_m * this.#pxPerM < 2;
      pen.drawImage(picture, 0, 0);
      pen.restore();
    }
    /** @type {Point[]} */
    const here = state.pose ? [[state.pose.x, state.pose.y]] : [];
    this.#line(pen, state.plan, "#1256d6", 4);
    this.#line(pen, [...state.track, ...here], "#f06400", 4);
    this.#line(pen, [...this.#stroke.slice(0, 1), ...this.#stroke], "#a23bc480", 2 * BRUSH_PX);
    pen.setLineDash([2, 7]);
    this.#line(pen, this.pending.length ? [...here, ...this.pending] : [], INK, 2.5);
    pen.setLineDash([]);
    state.plan.slice(-1).forEach((goal) => this.#pin(pen, goal, "#1256d6", ""));
    this.pending.slice(0, 99).forEach((point, index) => this.#pin(pen, point, "#0b6b35", String(index + 1)));
    if (state.pose) this.#robot(pen, state.pose, state.size_m[0]);
    this.#scale(pen);
  }

  /** @param {CanvasRenderingContext2D} pen @param {Point[]} points @param {string} colour @param {number} widthPx */
  #line(pen, points, colour, widthPx) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: widthPx, lineJoin: "round", lineCap: "round" });
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...this.#toScreen(point)));
    pen.stroke();
  }

  /** @param {CanvasRenderingContext2D} pen @param {Point} point @param {string} colour @param {string} label */
  #pin(pen, point, colour, label) {
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 2.5, textAlign: "center", textBaseline: "middle" });
    pen.beginPath();
    pen.arc(...this.#toScreen(point), label ? 12 : 9, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    pen.fillStyle = "#fff";
    pen.fillText(label, ...this.#toScreen(point));
  }

  /** @param {CanvasRenderingContext2D} pen @param {{x: number, y: number, yaw: number}} pose @param {number} lengthM */
  #robot(pen, { x, y, yaw }, lengthM) {
    const half = Math.max(14, (lengthM * this.#pxPerM) / 2);
    pen.save();
    pen.translate(...this.#toScreen([x, y]));
    pen.rotate(-yaw);
    Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 2.5 });
    pen.beginPath();
    [[1, 0], [-0.8, 0.75], [-0.4, 0], [-0.8, -0.75]].forEach(([ahead, aside]) => pen.lineTo(ahead * half, aside * half));
    pen.closePath();
    pen.stroke();
    pen.fill();
    pen.restore();
  }

  /** @param {CanvasRenderingContext2D} pen */
  #scale(pen) {
    const power = 10 ** Math.floor(Math.log10(110 / this.#pxPerM));
    const lengthM = [5, 2, 1].map((digit) => digit * power).find((metres) => metres * this.#pxPerM <= 110) ?? power;
    const bottom = this.canvas.clientHeight - 14;
    Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 3, textAlign: "left", textBaseline: "bottom" });
    pen.fillRect(12, bottom, lengthM * this.#pxPerM, 4);
    pen.strokeText(`${Number(lengthM.toPrecision(1))} m`, 12, bottom - 2);
    pen.fillText(`${Number(lengthM.toPrecision(1))} m`, 12, bottom - 2);
  }
}

/** @param {Point} a @param {Point} b */
function apart(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/**
 * Clears the canvas, and returns a pen that draws in CSS pixels at the screen's own sharpness.
 * @param {HTMLCanvasElement} canvas
 * @param {number} heightPx
 */
export function fitted(canvas, heightPx) {
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, heightPx * devicePixelRatio];
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "600 13px system-ui, sans-serif";
  return pen;
}
