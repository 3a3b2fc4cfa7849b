// Draws the map's picture. Its legend comes from the same colours.

/** @typedef {import("./link.js").Point} Point */
/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {(point: Point) => Point} ToScreen */

const INK = "#111820";
/** Pins that would lie nearer together than this are left out. */
const PIN_PX = 26;

export const COLOURS = {
  plan: "#1256d6",
  track: "#f06400",
  "new route": "#0b6b35",
  wave: "#5fc9e0",
  obstacle: "#262e37",
  margin: "#a0a9b3",
  unknown: "#d6dbe0",
  "high cost": "#9db56b",
  learned: "#c98a3d",
  costly: "#a23bc4",
  forbidden: "#d61f1f",
  slow: "#ffc61a",
};

/** @param {Pen} pen @param {Point[]} pixels @param {string} colour @param {number} widthPx @param {number[]} dashes */
export function line(pen, pixels, colour, widthPx, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: widthPx, lineJoin: "round", lineCap: "round" });
  pen.setLineDash(dashes);
  pen.beginPath();
  pixels.forEach((pixel) => pen.lineTo(...pixel));
  pen.stroke();
  pen.setLineDash([]);
}

/** What a keep-in fence forbids is all that lies outside it. @param {Pen} pen @param {import("./link.js").Zone} zone @param {ToScreen} toScreen */
export function zone(pen, { kind, rings }, toScreen) {
  const colour = { slow: COLOURS.slow, costly: COLOURS.costly }[kind] ?? COLOURS.forbidden;
  const outline = new Path2D();
  for (const ring of rings) {
    ring.forEach((corner, index) => outline[index ? "lineTo" : "moveTo"](...toScreen(corner)));
    outline.closePath();
  }
  Object.assign(pen, { fillStyle: colour + ({ slow: "50", keep_in: "38" }[kind] ?? "b0"), strokeStyle: colour, lineWidth: 2 });
  pen.stroke(outline);
  if (kind === "keep_in") outline.rect(0, 0, pen.canvas.width, pen.canvas.height);
  pen.fill(outline, "evenodd");
}

/**
 * The indices of the pins that there is room for: the last, those that matter, and then from the first on.
 * @param {Point[]} pixels @param {number[]} important
 */
export function roomFor(pixels, important = []) {
  /** @type {Map<string, number>} */
  const taken = new Map();
  const square = (/** @type {Point} */ [x, y], shift = 4) => `${Math.floor(x / PIN_PX) + (shift % 3) - 1} ${Math.floor(y / PIN_PX) + Math.floor(shift / 3) - 1}`;
  const isDense = pixels.length > 30;
  for (const index of [...important, pixels.length - 1, ...pixels.keys()].filter((index) => pixels[index])) {
    const near = [0, 1, 2, 3, 4, 5, 6, 7, 8].map((shift) => taken.get(square(pixels[index], shift)));
    if (near.every((other) => other === undefined || (!isDense && apart(pixels[other], pixels[index]) > PIN_PX / 2))) {
      if (!taken.has(square(pixels[index]))) taken.set(square(pixels[index]), index);
    }
  }
  return [...taken.values()];
}

/** @param {Pen} pen @param {Point} pixel @param {string} colour @param {string} label @param {boolean} isSelected */
export function pin(pen, pixel, colour, label, isSelected = false) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: isSelected ? INK : "#fff", lineWidth: isSelected ? 4 : 2.5, textAlign: "center", textBaseline: "middle" });
  pen.beginPath();
  pen.arc(...pixel, label ? 12 : 7, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  pen.fillStyle = "#fff";
  pen.fillText(label, ...pixel, 20);
}

/** @param {Pen} pen @param {Point} pixel @param {number} yaw @param {number} lengthPx */
export function robot(pen, pixel, yaw, lengthPx) {
  const half = Math.max(14, lengthPx / 2);
  pen.save();
  pen.translate(...pixel);
  pen.rotate(-yaw);
  Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 2.5 });
  pen.beginPath();
  [[1, 0], [-0.8, 0.75], [-0.4, 0], [-0.8, -0.75]].forEach(([ahead, aside]) => pen.lineTo(ahead * half, aside * half));
  pen.closePath();
  pen.stroke();
  pen.fill();
  pen.restore();
}

/** @param {Pen} pen @param {number} pxPerM */
export function scale(pen, pxPerM) {
  const power = 10 ** Math.floor(Math.log10(110 / pxPerM));
  const lengthM = [5, 2, 1].map((digit) => digit * power).find((metres) => metres * pxPerM <= 110) ?? power;
  const [bottom, label] = [pen.canvas.clientHeight - 14, lengthM < 1000 ? `${Number(lengthM.toPrecision(1))} m` : `${lengthM / 1000} km`];
  Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 3, textAlign: "left", textBaseline: "bottom" });
  pen.fillRect(12, bottom, lengthM * pxPerM, 4);
  pen.strokeText(label, 12, bottom - 2);
  pen.fillText(label, 12, bottom - 2);
}

/** @param {Point} a @param {Point} b */
export function apart(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/**
 * Clears the canvas, and returns a pen that draws in CSS pixels at the screen's own sharpness.
 * @param {HTMLCanvasElement} canvas
 * @param {number} heightPx
 */
export function fitted(canvas, heightPx) {
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, heightPx * devicePixelRatio];
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "600 13px system-ui, sans-serif";
  return pen;
}
