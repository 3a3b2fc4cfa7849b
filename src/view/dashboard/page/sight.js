// The camera's picture, with what the robot makes of it drawn over it.

import { fitted, line } from "./drawing.js";

/** @typedef {import("./link.js").Sight} Sight */
/** @typedef {CanvasRenderingContext2D} Pen */

const DIGITS_PER_CELL = 8;
const LABEL_PX = 17;
/** How far the trail's pointer leans at a full turn. */
const FULL_TURN_RAD = 1;
const grid = document.createElement("canvas");

/** @param {HTMLCanvasElement} canvas @param {HTMLCanvasElement} picture @param {Sight[]} sights */
export function drawSights(canvas, picture, sights) {
  const [width, height] = [canvas.clientWidth, (canvas.clientWidth * picture.height) / picture.width];
  const pen = fitted(canvas, height);
  pen.drawImage(picture, 0, 0, width, height);
  for (const { columns, cells } of sights.filter((sight) => sight.cells)) {
    const levels = Uint8ClampedArray.from(cells.match(/../g) ?? [], (digits) => parseInt(digits, 16));
    Object.assign(grid, { width: columns, height: cells.length / DIGITS_PER_CELL / columns });
    grid.getContext("2d")?.putImageData(new ImageData(levels, columns), 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(grid, 0, 0, width, height);
  }
  for (const { marks, turn, confidence } of sights) {
    marks.forEach((mark) => drawMark(pen, mark, width, height));
    if (turn === null) continue;
    const reach = height * (0.15 + 0.35 * (confidence ?? 1));
    /** @type {import("./link.js").Point[]} */
    const pointer = [
      [width / 2, height],
      [width / 2 - reach * Math.sin(turn * FULL_TURN_RAD), height - reach * Math.cos(turn * FULL_TURN_RAD)],
    ];
    line(pen, pointer, "#111820", 8);
    line(pen, pointer, "#fff", 4);
  }
}

/** @param {Pen} pen @param {Sight["marks"][number]} mark @param {number} width @param {number} height */
function drawMark(pen, { text, colour, edges: [left, top, right, bottom] }, width, height) {
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2, textBaseline: "middle" });
  pen.strokeRect(left * width, top * height, (right - left) * width, (bottom - top) * height);
  const textPx = pen.measureText(text).width + 6;
  const [x, y] = [Math.max(0, Math.min(left * width - 1, width - textPx)), Math.max(0, top * height - LABEL_PX)];
  pen.fillRect(x, y, textPx, LABEL_PX);
  pen.fillStyle = "#111820";
  pen.fillText(text, x + 3, y + LABEL_PX / 2);
}
