// The way to the robot. Its answers are described in board.rs.

/**
 * @typedef {[number, number]} Point
 * @typedef {{version: number, origin: [number, number, number], cell_m: number, width: number, height: number}} LayerInfo
 * @typedef {{name: string, height: number, rows: [number, string][]}} Raster
 * @typedef {{source: string, kind: string, speed_mps: number, rings: Point[][]}} Zone
 * @typedef {{extra_laps: number, lap_start: number, returns_home: boolean, plot: [Zone, number] | null}} Rules
 * @typedef {{points: Point[], fences: Zone[], rules: Rules | null}} Route A pin may hold more than its place, which the page only passes on.
 * @typedef {{origin: [number, number, number], cell_m: number, credit: string}} Backdrop
 * @typedef {{version: number, zones: Zone[], route: Route, backdrop: Backdrop | null, terrain_colours: number[][], terrain_legend: [string, string][]}} Shapes
 * @typedef {{length_m: number, problems: [number, string][]}} Check
 * @typedef {{words: string, columns: number, cells: string, marks: {text: string, colour: string, edges: number[]}[], turn: number | null, confidence: number | null}} Sight
 * @typedef {object} State
 * @property {{x: number, y: number, yaw: number, speed_mps: number} | null} pose
 * @property {[number, number]} size_m
 * @property {number} north_rad
 * @property {string} controller
 * @property {string} reason
 * @property {boolean} is_stopped
 * @property {{state: string, reason: string, waypoint: number, waypoints: number, remaining_m: number, unfinished: [number, number] | null}} mission
 * @property {string} context
 * @property {Point[]} plan
 * @property {Point[]} track
 * @property {{name: string, is_well: boolean, detail: string, state: string, reason: string}[]} sensors
 * @property {Raster[]} rasters
 * @property {Sight[]} sights
 * @property {Record<string, LayerInfo>} layers
 * @property {[number, string]} notice
 * @property {string[]} warnings
 * @property {{most: number, set: number | null, limit: number | null}} speed_mps
 * @property {number} shapes
 * @property {number} boot
 * @property {number} clock_ms
 */

const PATIENCE_MS = 1500;

/** The robot's clock in the newest state. By it, the robot refuses an order that the network has held up. */
let seenMs = 0;

/**
 * Throws the robot's refusal, or why it cannot be reached.
 * @param {string} path
 * @param {BodyInit} [body]
 */
export async function ask(path, body) {
  // The token stands after the #, which a browser sends to nobody.
  const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
  const response = await fetch(path, {
    method: body === undefined ? "GET" : "POST",
    headers: { Authorization: `Bearer ${token}`, "Seen-Ms": String(seenMs) },
    signal: AbortSignal.timeout(["state", "order"].includes(path) ? PATIENCE_MS : 4 * PATIENCE_MS),
    body,
  }).catch(() => {
    throw new Error("The robot does not answer, and may still be driving.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function askState() {
  const state = /** @type {State} */ (await (await ask("state")).json());
  seenMs = state.clock_ms;
  return state;
}

/** @param {number} durationMs */
export function pause(durationMs) {
  return new Promise((resolve) => setTimeout(resolve, durationMs));
}

/** @param {unknown} error */
export function wordsOf(error) {
  return error instanceof Error ? error.message : String(error);
}
