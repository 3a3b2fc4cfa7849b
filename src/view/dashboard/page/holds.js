// What holds the robot back from this page: Stop, Pause and Cancel. And the pad, which drives only while it is held.

import { ask, pause } from "./link.js";
import { element, say } from "./panels.js";

/** A second tap on Stop, in a hurry, must not release it. */
const RELEASE_MS = 1200;
const AGAIN_MS = 300;
const DRIVE_MS = 100;
const HOLDS = ["stop", "pause", "cancel"];
/** Ahead and to the left. @type {Record<string, [number, number]>} */
const PAD = { left: [0, 1], ahead: [1, 0], back: [-0.6, 0], right: [0, -1] };

/** The browser keeps these over a reload, unless it has been told to keep nothing. @type {Map<string, string>} */
const notes = new Map();
/** @type {Set<string>} */
const sending = new Set();
let isReleasable = false;

/** @param {string} key @param {string} value */
function note(key, value) {
  notes.set(key, value);
  try {
    localStorage.setItem(key, value);
  } catch {
    // The map has it.
  }
}

/** @param {string} key */
function noted(key) {
  try {
    return notes.get(key) ?? localStorage.getItem(key);
  } catch {
    return null;
  }
}

/** Sends it until it gets through, also after a reload. @param {string} order */
async function insist(order) {
  note(order, "owed");
  if (sending.has(order)) return;
  sending.add(order);
  const isSent = () => ask("order", JSON.stringify({ order })).then(Boolean, () => false);
  while (!(await isSent())) await pause(AGAIN_MS);
  note(order, "");
  sending.delete(order);
}

/** The orders that have not got through yet. */
export function owed() {
  return HOLDS.filter((order) => sending.has(order));
}

/** @param {import("./link.js").State | null} state `null` while the link is lost. */
export function showStop(state) {
  isReleasable = Boolean(state?.is_stopped);
  element("stop").classList.toggle("held", isReleasable);
  say("stop", isReleasable ? "Hold to release" : "Stop");
  if (!state) return;
  // A robot that has restarted may have forgotten the Stop that this page last saw.
  const stoppedBoot = noted("stopped");
  if (stoppedBoot && stoppedBoot !== String(state.boot) && !state.is_stopped) insist("stop");
  const boot = state.is_stopped ? String(state.boot) : "";
  if (boot !== stoppedBoot) note("stopped", boot);
}

/**
 * Calls `begin` when a finger, the left button, Space or Enter presses the button, and `end` when any lets go.
 * @param {HTMLElement} button @param {() => void} begin @param {() => void} end
 */
function onHold(button, begin, end) {
  button.addEventListener("pointerdown", (event) => event.button === 0 && begin());
  button.addEventListener("keydown", (event) => {
    if (![" ", "Enter"].includes(event.key)) return;
    event.preventDefault();
    if (!event.repeat) begin();
  });
  for (const ending of ["pointerup", "pointerleave", "pointercancel", "keyup", "blur"]) button.addEventListener(ending, end);
  button.addEventListener("contextmenu", (event) => event.preventDefault());
  addEventListener("blur", end);
  document.addEventListener("visibilitychange", end);
}

/** @param {(content: object) => Promise<boolean>} order */
export function setUpHolds(order) {
  let timer = 0;
  let hasReleased = false;
  const release = () => {
    hasReleased = isReleasable && !sending.has("stop");
    if (hasReleased) order({ order: "release" });
  };
  const letGo = () => clearTimeout(timer);
  // Every press is a Stop first, whatever the page believes.
  const press = () => {
    letGo();
    hasReleased = false;
    if (isReleasable) timer = setTimeout(release, RELEASE_MS);
    insist("stop");
  };
  onHold(element("stop"), press, letGo);
  element("stop").addEventListener("click", (event) => (hasReleased && event.detail > 0) || insist("stop"));
  addEventListener("keydown", (event) => event.key === "Escape" && insist("stop"));
  for (const id of ["pause", "cancel"]) element(id).addEventListener("click", () => insist(id));
  HOLDS.filter(noted).forEach(insist);

  /** @type {Set<string>} */
  const pressed = new Set();
  let isDriving = false;
  const drive = async () => {
    if (isDriving) return;
    isDriving = true;
    const sum = (/** @type {number} */ axis) => [...pressed].reduce((total, id) => total + PAD[id][axis], 0);
    // A refusal or a lost link ends the press, so that the robot does not set off when the link is back.
    while (pressed.size && (await order({ order: "drive", ahead: sum(0), left: sum(1) }))) await pause(DRIVE_MS);
    pressed.clear();
    isDriving = false;
    order({ order: "drive", ahead: 0, left: 0 });
  };
  for (const id of Object.keys(PAD)) {
    onHold(element(id), () => pressed.add(id) && drive(), () => pressed.delete(id));
  }
}
