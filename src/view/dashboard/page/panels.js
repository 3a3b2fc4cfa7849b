// The words and figures. Whatever comes from the robot is set as text, never as markup.

import { COLOURS, fitted } from "./drawing.js";
import { Layer } from "./layers.js";
import { drawSights } from "./sight.js";

/** @typedef {import("./link.js").State} State */

/** What each controller is called, and its colour. @type {Record<string, [string, string]>} */
const CONTROLLERS = {
  emergency_stop: ["Stopped", "halted"],
  fault: ["Fault", "halted"],
  manual: ["By hand", "manual"],
  paused: ["Paused", ""],
  retreat: ["Retreat", "reflex"],
  dvs_reflex: ["Event camera", "reflex"],
  openspace: ["Avoider", "reflex"],
  custom_reflex: ["Custom", "reflex"],
  approach: ["Approaching", "driving"],
  trail: ["On the trail", "driving"],
  follower: ["Driving", "driving"],
  idle: ["Ready", ""],
};
const RASTER_S = 10;
const ROW_PX = 20;
const LABEL_PX = 128;
/** @type {Record<string, string>} */
const ZONE_KINDS = { keep_in: "keep in", keep_out: "keep out", slow: "slow", costly: "costly" };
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

/** @param {string} tag @param {string} text @param {object} properties */
function make(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

/** @param {number} metres */
export function length(metres) {
  return metres < 1000 ? `${metres.toFixed(metres < 10 ? 1 : 0)} m` : `${(metres / 1000).toFixed(1)} km`;
}

/** @param {State} state */
export function isUnderWay(state) {
  return ["driving", "paused", "waiting"].includes(state.mission.state);
}

/**
 * Gives the index of the answer, or that of none for Back. It is not modal, so that Stop stays in reach.
 * @param {string} question @param {string[]} answers @returns {Promise<number>}
 */
export function choose(question, answers) {
  const dialog = /** @type {HTMLDialogElement} */ (element("question"));
  return new Promise((resolve) => {
    const button = (/** @type {string} */ words, /** @type {number} */ index) => {
      const onclick = () => {
        dialog.close();
        resolve(index);
      };
      return make("button", words, { onclick });
    };
    say("asked", question);
    element("answers").replaceChildren(...[...answers, "Back"].map(button));
    dialog.show();
  });
}

/** The banner's word, its colour and the reason. It is green only while the robot gets on. @param {State} state */
function headline({ controller, reason, mission }) {
  const isCalm = ["idle", "paused"].includes(controller);
  if (mission.state === "failed" && isCalm) return ["Failed", "halted", controller === "idle" ? mission.reason : `${mission.reason}; ${reason}`];
  if (mission.state === "arrived" && controller === "idle") return ["Arrived", "", "no mission"];
  if (mission.state === "waiting" && ["follower", "idle", "paused"].includes(controller)) return ["Waiting", "reflex", `for ${mission.reason}`];
  if (reason.startsWith("waiting for")) return ["Waiting", "reflex", reason.slice("waiting ".length)];
  if (/^(stopped by the guard|the base does not obey)/.test(reason) && controller !== "fault") return ["Held", "reflex", reason];
  return [...(CONTROLLERS[controller] ?? [controller, ""]), reason];
}

/** @param {import("./link.js").Zone[]} zones @param {(source: string, words: string) => void} onRemove */
export function showZones(zones, onRemove) {
  const sources = [...new Set(zones.map((zone) => zone.source))].filter((source) => source !== "paint");
  const row = (/** @type {string} */ source) => {
    const kinds = new Set(zones.filter((zone) => zone.source === source).map((zone) => ZONE_KINDS[zone.kind]));
    const words = `${source}: ${[...kinds].join(", ")}`;
    const item = make("li", words);
    if (!source.startsWith("fence.")) item.append(make("button", "Remove", { onclick: () => onRemove(source, words) }));
    return item;
  };
  element("fences").hidden = !sources.length;
  // A button that is replaced under a finger loses its tap.
  const rows = sources.map(row);
  if (element("zones").textContent !== rows.map((item) => item.textContent).join("")) element("zones").replaceChildren(...rows);
}

/** @param {State} state */
export function showPanels(state) {
  const { pose, mission } = state;
  const [name, colour, reason] = headline(state);
  element("banner").className = colour;
  say("controller", name);
  say("reason", reason);
  if (element("warnings").textContent !== state.warnings.join("")) element("warnings").replaceChildren(...state.warnings.map((words) => make("li", words)));

  const compass = (/** @type {number} */ yaw) => `${(Math.round(((state.north_rad - yaw) * 180) / Math.PI) + 720) % 360}°`;
  const goal = isUnderWay(state) ? state.plan.at(-1) : undefined;
  say("distance", goal ? length(mission.remaining_m) : "–");
  say("bearing", pose && goal ? compass(Math.atan2(goal[1] - pose.y, goal[0] - pose.x)) : "–");
  say("heading", pose ? compass(pose.yaw) : "–");
  say("speed", pose ? `${Math.abs(pose.speed_mps).toFixed(1)} m/s` : "–");
  const how = mission.state === "waiting" ? `waiting for ${mission.reason}` : mission.reason || mission.state;
  say("mission", mission.state === "idle" ? "None. Tap the map, then press Auto." : `Waypoint ${mission.waypoint} of ${mission.waypoints}: ${how}`);
  element("contexts").querySelectorAll("input").forEach((input) => (input.checked = input.value === state.context));
  const { most, set, limit } = state.speed_mps;
  say("limit", `Greatest speed: ${(set ?? most).toFixed(2)} m/s${limit ? `, and ${limit.toFixed(2)} by speed_limit` : ""}`);
  if (!element("throttle").matches(":active")) Object.assign(element("throttle"), { value: (100 * (set ?? most)) / most });

  const sensors = state.sensors.map(({ name: sensor, is_well: isWell, detail, state: verdict, reason }) =>
    make("li", `${sensor} ${detail}${verdict === "ok" ? "" : `: ${reason}`}`, { className: isWell ? verdict : "bad" }),
  );
  element("sensors").replaceChildren(...(sensors.length ? sensors : ["No sensor has been heard."]));
  drawRasters(state.rasters);
  camera.renew(state.layers.camera).then(() => drawCamera(state.sights));
}

/** @param {import("./link.js").Sight[]} sights */
function drawCamera(sights) {
  element("eye").hidden = !camera.info;
  if (!camera.info) return;
  drawSights(canvas("camera"), camera.picture, sights);
  element("sights").replaceChildren(...sights.map(({ words }) => make("li", words)));
}

/** @param {import("./link.js").Raster[]} rasters */
function drawRasters(rasters) {
  const bottom = Math.max(1, rasters.length) * ROW_PX;
  const pen = fitted(canvas("rasters"), bottom + (rasters.length ? ROW_PX : 0));
  const widthPx = canvas("rasters").clientWidth - LABEL_PX;
  pen.textBaseline = "middle";
  if (!rasters.length) return pen.fillText("Only the planner's: see the wave on the map.", 0, ROW_PX / 2);
  rasters.forEach(({ name, height, rows }, strip) => {
    pen.fillStyle = "#eef1f4";
    pen.fillRect(LABEL_PX, strip * ROW_PX, widthPx, ROW_PX - 3);
    pen.fillStyle = "#111820";
    pen.fillText(name.replaceAll("_", " "), 0, (strip + 0.45) * ROW_PX, LABEL_PX - 6);
    const rowPx = (ROW_PX - 3) / height;
    for (const [row, digits] of rows) {
      [...digits].forEach((digit, bin) => {
        pen.globalAlpha = digit === "0" ? 0 : 0.3 + Number(digit) / 13;
        pen.fillRect(LABEL_PX + (widthPx * bin) / digits.length, strip * ROW_PX + row * rowPx, widthPx / digits.length, Math.max(1, rowPx));
      });
    }
    pen.globalAlpha = 1;
  });
  /** @type {CanvasTextAlign[]} */ (["left", "center", "right"]).forEach((side, index) => {
    pen.textAlign = side;
    pen.fillText(index < 2 ? `−${RASTER_S * (1 - index / 2)} s` : "now", LABEL_PX + (widthPx * index) / 2, bottom + ROW_PX / 2);
  });
}

/** @param {[string, string][]} more Names with colours, beyond those of every map. */
export function showLegend(more) {
  const entries = Object.entries({ ...COLOURS, ...Object.fromEntries(more) });
  if (element("legend").childElementCount === entries.length) return;
  element("legend").replaceChildren(
    ...entries.map(([name, colour]) => {
      const [item, swatch] = [make("li", name), make("i", "")];
      swatch.style.background = colour;
      item.prepend(swatch);
      return item;
    }),
  );
}

showLegend([]);
