// The words and figures. Whatever comes from the robot is set as text, never as markup.

import { Layer } from "./layers.js";
import { fitted } from "./map.js";

/** @typedef {import("./link.js").State} State */

/** What each controller is called, and its colour. @type {Record<string, [string, string]>} */
const CONTROLLERS = {
  emergency_stop: ["Stopped", "halted"],
  fault: ["Fault", "halted"],
  paused: ["Paused", ""],
  retreat: ["Fear", "reflex"],
  dvs_reflex: ["Event camera", "reflex"],
  openspace: ["Avoider", "reflex"],
  custom_reflex: ["Custom", "reflex"],
  follower: ["Driving", "driving"],
  idle: ["Ready", ""],
};
const RASTER_S = 10;
const ROW_PX = 30;
const LABEL_PX = 108;
const camera = new Layer("camera");

/** @param {string} id */
export function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
export function canvas(id) {
  return /** @type {HTMLCanvasElement} */ (element(id));
}

/** @param {string} id @param {string} text */
export function say(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** @param {State} state */
export function showPanels(state) {
  const { pose, mission } = state;
  const hasFailed = mission.state === "failed" && state.controller === "idle";
  const [name, colour] = hasFailed ? ["Failed", "halted"] : (CONTROLLERS[state.controller] ?? [state.controller, ""]);
  element("banner").className = colour;
  say("controller", name);
  const ending = { failed: mission.reason, arrived: "arrived" }[mission.state];
  say("reason", (state.controller === "idle" && ending) || state.reason);

  const compass = (/** @type {number} */ yaw) => `${(Math.round(((state.north_rad - yaw) * 180) / Math.PI) + 720) % 360}°`;
  const isUnderWay = ["driving", "paused", "waiting"].includes(mission.state);
  const goal = isUnderWay ? state.plan.at(-1) : undefined;
  const { remaining_m: remainingM } = mission;
  say("distance", !goal ? "–" : remainingM < 1000 ? `${remainingM.toFixed(remainingM < 10 ? 1 : 0)} m` : `${(remainingM / 1000).toFixed(1)} km`);
  say("bearing", pose && goal ? compass(Math.atan2(goal[1] - pose.y, goal[0] - pose.x)) : "–");
  say("heading", pose ? compass(pose.yaw) : "–");
  say("speed", pose ? `${Math.abs(pose.speed_mps).toFixed(1)} m/s` : "–");
  const how = mission.state === "waiting" ? `waiting for ${mission.reason}` : mission.reason || mission.state;
  say("mission", mission.state === "idle" ? "None. Tap the map, then press Auto." : `Waypoint ${mission.waypoint} of ${mission.waypoints}: ${how}`);
  element("contexts").querySelectorAll("input").forEach((input) => (input.checked = input.value === state.context));

  const sensors = state.sensors.map(({ name: sensor, is_well: isWell, detail, state: verdict, reason }) =>
    Object.assign(document.createElement("li"), {
      textContent: `${sensor} ${detail}${verdict === "ok" ? "" : `: ${reason}`}`,
      className: isWell ? verdict : "bad",
    }),
  );
  element("sensors").replaceChildren(...(sensors.length ? sensors : ["No sensor has been heard."]));
  drawRasters(state.rasters);
  camera.renew(state.layers.camera).then(drawCamera);
}

function drawCamera() {
  element("eye").hidden = !camera.info;
  if (!camera.info) return;
  Object.assign(canvas("camera"), { width: camera.info.width, height: camera.info.height });
  canvas("camera").getContext("2d")?.drawImage(camera.picture, 0, 0);
}

/** @param {import("./link.js").Raster[]} rasters */
function drawRasters(rasters) {
  const pen = fitted(canvas("rasters"), Math.max(1, rasters.length) * ROW_PX);
  const widthPx = canvas("rasters").clientWidth - LABEL_PX;
  pen.textBaseline = "middle";
  if (!rasters.length) pen.fillText("Only the planner's: see the wave on the map.", 0, ROW_PX / 2);
  rasters.forEach(({ name, size, spikes }, row) => {
    pen.fillStyle = "#eef1f4";
    pen.fillRect(LABEL_PX, row * ROW_PX, widthPx, ROW_PX - 4);
    pen.fillStyle = "#111820";
    pen.fillText(name.replaceAll("_", " "), 0, (row + 0.45) * ROW_PX, LABEL_PX - 6);
    const neuronPx = (ROW_PX - 6) / size;
    for (const [ageS, neuron] of spikes) {
      pen.fillRect(LABEL_PX + (widthPx - 2) * (1 - ageS / RASTER_S), row * ROW_PX + neuron * neuronPx, 1.5, Math.max(2, neuronPx));
    }
  });
}
