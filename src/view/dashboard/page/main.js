// Asks the robot for its state several times a second, and passes on the operator's orders.

import { Draft } from "./draft.js";
import { owed, setUpHolds, showStop } from "./holds.js";
import { ask, askState, pause, wordsOf } from "./link.js";
import { MapView } from "./map.js";
import { canvas, choose, element, isUnderWay, length, say, showLegend, showPanels, showZones } from "./panels.js";

const POLL_MS = 150;
const NOTICE_MS = 8000;
const CHECK_AFTER_MS = 200;
/** A slow zone's speed, as a share of the robot's greatest. */
const SLOW_SHARE = 0.3;
const FOR_EVER = 2 ** 32 - 1;

let noticeTimer = 0;
let checkTimer = 0;
let lastNotice = "";

const tool = () => /** @type {HTMLInputElement} */ (element("tools").querySelector(":checked")).value;
const route = new Draft(() => {
  clearTimeout(checkTimer);
  if (!route.check) checkTimer = setTimeout(checkRoute, CHECK_AFTER_MS);
  showDraft();
});
const fence = new Draft(showDraft);
const view = new MapView(canvas("map"), {
  tool,
  route,
  fence,
  onTap,
  onStroke: (points, radiusM) => order({ order: "paint", kind: tool(), points, radius_m: radiusM }),
});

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

/** A tap alone moves nothing, and never replaces a route. @param {import("./link.js").Point} point */
function onTap(point) {
  if (tool() !== "goal") view.draft.add(point);
  else if (route.points.length > 1 || route.fences.length) notify("There is a route. Clear it, or add to it with Route.");
  else route.set([point]);
}

async function checkRoute() {
  const { points, fences } = route;
  if (!points.length) return;
  try {
    const check = await (await ask("check", JSON.stringify({ points, fences }))).json();
    if (points === route.points) route.check = check;
    showDraft();
    return /** @type {import("./link.js").Check} */ (check);
  } catch (error) {
    notify(wordsOf(error));
  }
}

function routeSummary() {
  const { points, fences, rules, check } = route;
  if (!points.length) return "No pins.";
  const laps = rules?.extra_laps ? `, ${rules.extra_laps >= FOR_EVER ? "endless" : rules.extra_laps + 1} laps` : "";
  const what = `${points.length === 1 ? "Goal" : `${points.length} points`}${fences.length ? " with fences" : ""}${laps}${rules?.returns_home ? " and home" : ""}`;
  if (!check) return `${what}: checking.`;
  const count = check.problems.length > 1 ? ` ${check.problems.length} points have a problem.` : "";
  return `${what}, ${length(check.length_m)}. ${check.problems[0]?.[1] ?? "Press Auto to drive."}${count}`;
}

function showDraft() {
  const { draft } = view;
  const isFence = draft === fence;
  element("draft").hidden = !(isFence || draft.points.length || draft.canUndo);
  element("draft").classList.toggle("wrong", Boolean(draft.check?.problems.length));
  say("summary", isFence ? "Tap the corners, or a circle's centre and rim." : routeSummary());
  element("done").hidden = !isFence || fence.points.length < 2 || fence.selected >= 0;
  element("remove").hidden = draft.selected < 0;
  element("undo").toggleAttribute("disabled", !draft.canUndo);
  element("clear").toggleAttribute("disabled", !draft.points.length);
  view.draw();
}

async function auto() {
  const { points, fences, rules } = route;
  const resume = { order: "auto", points: [] };
  if (!points.length) return (await order(resume)) && route.forget();
  if (view.state && isUnderWay(view.state)) {
    const answer = await choose("A mission is under way, and there are new pins.", ["Go on with the mission", "Drive to the new pins"]);
    if (answer !== 1) return answer === 0 && order(resume);
  }
  const check = await checkRoute();
  if (!check || points !== route.points) return;
  const outlines = (/** @type {import("./link.js").Zone[]} */ zones) => zones.map((zone) => zone.rings.flat(2).map(Math.round).join());
  const isLifted = fences.length && outlines(view.shapes.zones.filter((zone) => zone.source === "route")).some((old) => !outlines(fences).includes(old));
  const doubts = [isLifted && "Its fences replace those of the last route.", fence.points.length && "A fence has been drawn, but not made."];
  const problems = [...doubts.filter(Boolean), ...check.problems.slice(0, 3).map(([, words]) => words)].join(" ");
  if (problems && (await choose(`${problems} The route is ${length(check.length_m)} long.`, ["Drive anyway"])) !== 0) return;
  if (await order({ order: "auto", points, fences, rules })) route.forget();
}

async function makeFence() {
  const speedMps = Number((SLOW_SHARE * (view.state?.speed_mps.most ?? 1)).toFixed(2));
  const kind = ["keep_out", "keep_in", "slow"][await choose("What does the robot do there?", ["Keep out", "Keep in", `Drive at ${speedMps} m/s`])];
  if (kind && (await order({ order: "fence", kind, speed_mps: speedMps, rings: [fence.points] }))) fence.forget();
}

/** From the current waypoint on, unless later laps need the earlier ones. */
function editRoute() {
  const { points, rules } = view.shapes.route;
  const mission = view.state?.mission;
  route.set(points.slice(!mission || mission.state === "arrived" || rules?.extra_laps || rules?.plot ? 0 : mission.waypoint - 1), [], rules);
}

/** @param {string} source @param {string} words */
async function removeZones(source, words) {
  if ((await choose(`Remove ${words}?`, ["Remove"])) === 0) order({ order: "remove", source });
}

/** @param {import("./link.js").State} state */
async function show(state) {
  view.state = state;
  showLegend(state.layers.terrain ? view.shapes.terrain_legend : []);
  view.layers.forEach((layer) => layer.renew(state.layers[layer.name]).then(() => view.draw()));
  showPanels(state);
  element("auto").classList.toggle("ready", route.points.length > 0 || state.controller === "paused");
  element("auto").toggleAttribute("disabled", state.is_stopped);
  element("edit").toggleAttribute("disabled", !view.shapes.route.points.length);
  const { unfinished } = state.mission;
  element("go-on").hidden = !unfinished || isUnderWay(state);
  element("go-on").toggleAttribute("disabled", state.is_stopped);
  say("go-on", unfinished ? `Go on at waypoint ${unfinished[0]} of ${unfinished[1]}` : "");
  const notice = `${state.boot} ${state.notice[0]}`;
  if (lastNotice && notice !== lastNotice) notify(state.notice[1]);
  lastNotice = notice;
  if (state.shapes !== view.shapes.version) {
    view.shapes = await (await ask("shapes")).json();
    showZones(view.shapes.zones, removeZones);
    say("credit", view.shapes.backdrop?.credit ?? "");
    view.loadBackdrop();
    checkRoute();
  }
}

async function poll() {
  for (;;) {
    try {
      const state = await askState();
      document.body.classList.remove("lost");
      showStop(state);
      await show(state);
    } catch (error) {
      document.body.classList.add("lost");
      showStop(null);
      say("controller", "No connection");
      say("reason", owed().map((name) => `Your ${name} has not got through yet. `).join("") + wordsOf(error));
    }
    await pause(POLL_MS);
  }
}

/** @type {Record<string, () => unknown>} */
const CLICKS = {
  auto,
  done: makeFence,
  remove: () => view.draft.removeSelected(),
  undo: () => view.draft.undo(),
  clear: () => view.draft.set([]),
  edit: editRoute,
  "go-on": () => order({ order: "go_on" }),
  good: () => order({ order: "good" }),
  bad: () => order({ order: "bad" }),
  nearer: () => view.zoom(1.5),
  farther: () => view.zoom(1 / 1.5),
  fit: () => view.fit(),
};
Object.entries(CLICKS).forEach(([id, act]) => element(id).addEventListener("click", act));
element("contexts").addEventListener("change", ({ target }) => {
  order({ order: "context", name: /** @type {HTMLInputElement} */ (target).value });
});
element("throttle").addEventListener("change", ({ target }) => {
  const share = /** @type {HTMLInputElement} */ (target).valueAsNumber / 100;
  order({ order: "speed", speed_mps: share < 1 ? share * (view.state?.speed_mps.most ?? 0) : null });
});
element("tools").addEventListener("change", showDraft);
addEventListener("pageshow", () => setTimeout(showDraft));
element("file").addEventListener("change", async ({ target }) => {
  const input = /** @type {HTMLInputElement} */ (target);
  const file = input.files?.[0];
  try {
    if (file && file.size > 2 ** 21) throw new Error("It is over 2 MiB, which is too large for a route.");
    const loaded = file && (await (await ask("route", file)).json());
    if (loaded) route.set(loaded.points, loaded.fences, loaded.rules);
    view.fit();
  } catch (error) {
    notify(`${file?.name}: ${wordsOf(error)}`);
  }
  input.value = "";
});
setUpHolds(order);
poll();
