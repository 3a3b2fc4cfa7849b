// Asks the robot for its state several times a second, and passes on the operator's orders.

import { ask, wordsOf } from "./link.js";
import { MapView } from "./map.js";
import { canvas, element, say, showPanels } from "./panels.js";

const POLL_MS = 150;
const NOTICE_MS = 6000;
/** A second tap on Stop, in a hurry, must not release it. */
const RELEASE_MS = 1200;
const STOP_AGAIN_MS = 300;

let noticeTimer = 0;
let releaseTimer = 0;
let lastNotice = -1;
let isStopOwed = false;

const tool = () => /** @type {HTMLInputElement} */ (element("tools").querySelector(":checked")).value;
const view = new MapView(
  canvas("map"),
  (point) => propose(tool() === "route" ? [...view.pending, point] : [point]),
  (points, radiusM) => order({ order: "paint", kind: tool(), points, radius_m: radiusM }),
);

/** @param {string} text */
function notify(text) {
  say("notice", text);
  element("notice").hidden = !text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (element("notice").hidden = true), NOTICE_MS);
}

/** Returns whether the robot took it. @param {object} content */
async function order(content) {
  try {
    await ask("order", JSON.stringify(content));
    return true;
  } catch (error) {
    notify(wordsOf(error));
    return false;
  }
}

/** A tap alone moves nothing. @param {import("./link.js").Point[]} points */
function propose(points) {
  view.pending = points;
  notify(points.length ? "Press Auto to drive there." : "");
  view.draw();
}

/** Unlike any other order, it is sent again until it gets through. */
async function stop() {
  if (isStopOwed) return;
  isStopOwed = true;
  while (!(await order({ order: "stop" }))) await pause(STOP_AGAIN_MS);
  isStopOwed = false;
}

/** @param {number} durationMs */
function pause(durationMs) {
  return new Promise((resolve) => setTimeout(resolve, durationMs));
}

/** @param {import("./link.js").State} state */
function show(state) {
  view.state = state;
  view.layers.forEach((layer) => layer.renew(state.layers[layer.name]).then(() => view.draw()));
  showPanels(state);
  element("auto").classList.toggle("ready", view.pending.length > 0 || state.mission.state === "paused");
  element("auto").toggleAttribute("disabled", state.is_stopped);
  element("stop").classList.toggle("held", state.is_stopped);
  say("stop", state.is_stopped ? "Hold to release" : "Stop");
  if (lastNotice >= 0 && state.notice[0] !== lastNotice) notify(state.notice[1]);
  lastNotice = state.notice[0];
}

async function poll() {
  for (;;) {
    try {
      const state = await (await ask("state")).json();
      document.body.classList.remove("lost");
      show(state);
    } catch (error) {
      document.body.classList.add("lost");
      say("controller", "No connection");
      say("reason", wordsOf(error));
    }
    await pause(POLL_MS);
  }
}

element("stop").addEventListener("pointerdown", () => {
  if (view.state?.is_stopped) releaseTimer = setTimeout(() => order({ order: "release" }), RELEASE_MS);
  else stop();
});
for (const ending of ["pointerup", "pointerleave", "pointercancel"]) {
  element("stop").addEventListener(ending, () => clearTimeout(releaseTimer));
}
element("stop").addEventListener("contextmenu", (event) => event.preventDefault());
addEventListener("keydown", (event) => {
  if (event.key === "Escape" || (event.target === element("stop") && [" ", "Enter"].includes(event.key))) stop();
});
element("auto").addEventListener("click", async () => {
  if (await order({ order: "auto", points: view.pending })) propose([]);
});
element("pause").addEventListener("click", () => order({ order: "pause" }));
element("cancel").addEventListener("click", () => (view.pending.length ? propose([]) : order({ order: "cancel" })));
element("contexts").addEventListener("change", ({ target }) => {
  order({ order: "context", name: /** @type {HTMLInputElement} */ (target).value });
});
element("tools").addEventListener("change", () => (view.isPainting = !["goal", "route"].includes(tool())));
element("file").addEventListener("change", async ({ target }) => {
  const input = /** @type {HTMLInputElement} */ (target);
  const file = input.files?.[0];
  try {
    if (file) propose(await (await ask("route", file)).json());
    view.isFitted = true;
  } catch (error) {
    notify(`${file?.name}: ${wordsOf(error)}`);
  }
  input.value = "";
});
element("nearer").addEventListener("click", () => view.zoom(1.5));
element("farther").addEventListener("click", () => view.zoom(1 / 1.5));
element("fit").addEventListener("click", () => (view.isFitted = true));
poll();
