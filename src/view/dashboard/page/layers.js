// Grids of values from the robot, as pictures.

import { ask } from "./link.js";

/** @typedef {import("./link.js").LayerInfo} LayerInfo */

const SPREAD_MS = 1500;

/** @type {Record<string, (value: number, front: number) => number[]>} */
const COLOURS = {
  costs(value) {
    if (value < 0) return [214, 219, 224, 255];
    if (value >= 99) return value === 100 ? [38, 46, 55, 255] : [160, 169, 179, 255];
    const share = Math.log1p(value / 10) / Math.log(10.8);
    return [255 - 135 * share, 255 - 95 * share, 250 - 190 * share, 255];
  },
  // Paint is drawn over it, from the arbiter's own copy.
  learned: (value) => [201, 138, 61, value === 100 ? 0 : Math.min(8 * value, 60 + 1.2 * value)],
  wave: (value, front) => [30, 175, 215, value < 0 || value > front ? 0 : front - value < 8 ? 220 : value % 10 < 5 ? 70 : 45],
};

export class Layer {
  picture = document.createElement("canvas");
  /** @type {LayerInfo | null} */
  info = null;
  #values = new Int8Array();
  #cameMs = 0;
  #front = 0;
  #isLoading = false;

  /** @param {string} name @param {() => number[][]} palette The robot's colours, for a layer that has none here. */
  constructor(name, palette = () => []) {
    this.name = name;
    this.colourOf = COLOURS[name] ?? ((/** @type {number} */ value) => (palette()[value] ? [...palette()[value], 225] : [214, 219, 224, 130]));
  }

  /**
   * One request at a time, so that a slow link only shows fewer versions.
   * @param {LayerInfo | undefined} info
   */
  async renew(info) {
    if (!info || info.version === this.info?.version || this.#isLoading) return;
    this.#isLoading = true;
    try {
      const values = new Int8Array(await (await ask(`layer/${this.name}`)).arrayBuffer());
      if (values.length !== info.width * info.height * (this.name === "camera" ? 3 : 1)) return;
      [this.info, this.#values, this.#cameMs] = [info, values, performance.now()];
      this.#paint(this.name === "wave" ? 0 : Infinity);
    } catch {
      // The next state asks again.
    } finally {
      this.#isLoading = false;
    }
  }

  /** Moves the wave's front on. Returns whether it is still spreading. */
  spread() {
    if (!this.info || this.#front > 110) return false;
    this.#paint((110 * (performance.now() - this.#cameMs)) / SPREAD_MS);
    return true;
  }

  /** @param {number} front */
  #paint(front) {
    if (!this.info) return;
    const image = new ImageData(this.info.width, this.info.height);
    const values = this.#values;
    if (this.name === "camera") {
      image.data.fill(255);
      values.forEach((level, index) => (image.data[index + Math.floor(index / 3)] = level & 255));
    } else {
      const table = Uint8ClampedArray.from({ length: 102 * 4 }, (_, at) => this.colourOf((at >> 2) - 1, front)[at & 3]);
      const [colours, pixels] = [new Uint32Array(table.buffer), new Uint32Array(image.data.buffer)];
      values.forEach((value, index) => (pixels[index] = colours[value + 1]));
    }
    [this.picture.width, this.picture.height, this.#front] = [image.width, image.height, front];
    this.picture.getContext("2d")?.putImageData(image, 0, 0);
  }
}
