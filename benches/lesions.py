"""What the spikes are worth: `scripts/bench lesions [NETWORK...] [--seeds N] [--trail-model FILE]`.

Each task is run with the network whole, with its outputs silenced, and with their spikes shuffled. The table
gives the means over the seeds, and the whole network's synaptic operations per simulated second.
"""

import argparse
import functools
import heapq
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

import spikenav

Figures = dict[str, Any]
Lesion = Literal["silenced", "shuffled"] | None
LESIONS: tuple[Lesion, ...] = (None, "silenced", "shuffled")
FIRST_SEED = 1000
WAVES_PER_SEED = 20
# Twice the mean time by which a shuffled spike is late.
WAVE_STEPS = 10_000


@dataclass(frozen=True)
class Task:
    scenario: str
    measure: str
    result: Callable[[Figures], float]
    settings: tuple[tuple[str, Any], ...] = ()
    edits: tuple[tuple[str, str], ...] = ()
    """Patterns in the scenario's file and their replacements, which shorten it."""


def right_choices(figures: Figures) -> float:
    later = figures["encounters"][len(figures["encounters"]) // 2 :]
    return 100 * sum(bool(encounter["right"]) for encounter in later) / len(later)


# The looks take most of a run's time, and have no part in these tasks.
NO_LOOKS = (("looks.enabled", False),)
TWELVE_BLOCKS = (("encounters: 40", "encounters: 12"), (r"  (reverse_after|learn_within).*\n", ""))
CHOICES = "right choices at blocks 7 to 12, %"
BLOCKS = Task("blocks", CHOICES, right_choices, NO_LOOKS, TWELVE_BLOCKS)
SIGN = Task(
    "warning-sign",
    "runs that keep off the second shaking place, %",
    lambda figures: 100 * (figures["reached"] and "second_place" not in figures.get("shaken_by", ())),
    NO_LOOKS,
    ((r"  - \[(60|80|100), 0\]\n", ""),),
)
TASKS = {
    "openspace": Task(
        "forest",
        "runs that arrive untouched, %",
        lambda figures: 100 * (figures["reached"] and not figures["collisions"]),
        (("obstacles.mapped", False),),
    ),
    "dvs": Task(
        "dvs-clutter",
        "metres driven in 30 s; 0 after a collision",
        lambda figures: 0 if figures["collisions"] else figures["distance_m"],
        edits=(("time_limit_s: 60", "time_limit_s: 30"),),
    ),
    "vibration": SIGN,
    "colours": replace(SIGN, measure=f"with `categories` silenced, {SIGN.measure}"),
    "fear": SIGN,
    "categories": BLOCKS,
    "tones": Task("blocks-tones", CHOICES, right_choices, NO_LOOKS, TWELVE_BLOCKS),
    "value": BLOCKS,
    "looks": Task(
        "stones", "metres on the second stones", lambda figures: figures["surface_m"]["second_stones"]
    ),
    "trail": Task(
        "trail",
        "metres followed, of 40",
        lambda figures: figures["trail"]["along_m"],
        NO_LOOKS,
        (("length_m: 200", "length_m: 40"), ("trees: 100", "trees: 20")),
    ),
}


@functools.cache
def drive(task: Task, seed: int, more: tuple[tuple[str, Any], ...]) -> Figures:
    worlds = Path("worlds").resolve()
    text = (worlds / f"{task.scenario}.yaml").read_text().replace("world: ", f"world: {worlds}/")
    for pattern, replacement in task.edits:
        text, count = re.subn(pattern, replacement, text)
        if not count:
            raise SystemExit(f"{task.scenario}.yaml has no `{pattern}` to shorten it by")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"{task.scenario}.yaml")
        file.write_text(text)
        settings = {"networks.probe_folder": folder, **dict(task.settings + more)}
        return spikenav.Simulation(file, seed=seed, settings=settings).run()


def robot_trial(name: str, lesion: Lesion, seed: int, trail_model: str | None) -> tuple[float, float]:
    """The result, and the synaptic operations per second."""
    more: dict[str, Any] = {f"networks.{lesion}": (name,)} if lesion else {}
    if name == "openspace":
        # Unless it is probed, a closed form finds its winner and no operations are counted.
        more["networks.probes"] = ("openspace.inhibitor.spikes",)
    if name == "colours":
        # Otherwise the flag's category is cue enough.
        more["networks.silenced"] = ("categories", *more.get("networks.silenced", ()))
    if name == "trail":
        more["trail.model"] = trail_model
    figures = drive(TASKS[name], seed, tuple(more.items()))
    if lesion is None and name not in figures["networks"]:
        raise SystemExit(f"{name} did no work in {TASKS[name].scenario}")
    operations = figures["networks"].get(name, {}).get("synaptic_operations", 0)
    return TASKS[name].result(figures), operations / figures["time_s"]


def least_delays(axons: dict[tuple[int, int], int], source: int) -> dict[int, int]:
    """Dijkstra's."""
    least: dict[int, int] = {}
    waiting = [(0, source)]
    while waiting:
        steps, cell = heapq.heappop(waiting)
        if cell not in least:
            least[cell] = steps
            for (sender, target), delay in axons.items():
                if sender == cell:
                    heapq.heappush(waiting, (steps + delay, target))
    return least


def wave_trial(lesion: Lesion, seed: int) -> tuple[float, float]:
    """The robot's wave runs by events and cannot be damaged, so this steps the literal network."""
    network, random = spikenav.Network.built_in("wave"), np.random.default_rng(seed)
    link, size = network.projections[0], network.populations["cell"]["size"]
    columns = (np.asarray(one).tolist() for one in (link.weights.senders, link.weights.targets))
    delays = (link.weights.delay_steps + link.delay_steps).tolist()
    axons = {(a, b): delay for a, b, delay in zip(*columns, delays, strict=True) if a != b}
    optimal, rates = 0, []
    for _ in range(WAVES_PER_SEED):
        goal, cell = random.choice(sorted({sender for sender, _ in axons}), 2, replace=False).tolist()
        least = least_delays(axons, goal).get(cell)
        kick = np.zeros((WAVE_STEPS, size), np.float32)
        kick[0, goal] = 1
        run = network.start("cell.spikes", lesion, seed)
        spikes = run.advance(WAVE_STEPS, {"cell": kick})["cell.spikes"]
        first = np.full(size, np.inf)
        np.minimum.at(first, spikes["neuron"], spikes["step"])
        # From the start, go back to the neighbour whose spike arrived first, until the goal.
        cost = 0
        while cell != goal:
            earlier = [
                (first[a] + delay, a) for (a, b), delay in axons.items() if b == cell and first[a] < first[b]
            ]
            if not earlier:
                break
            sender = min(earlier)[1]
            cost, cell = cost + axons[sender, cell], sender
        optimal += cell == goal and cost == least
        rates.append(
            run.activity()["synaptic_operations"] / (spikes["time_s"].max(initial=0) + network.step_s)
        )
    return 100 * optimal / WAVES_PER_SEED, float(np.mean(rates))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", help="by default all")
    parser.add_argument("--seeds", type=int, default=2, help=f"how many, from {FIRST_SEED}")
    parser.add_argument("--trail-model", help="from `spikenav teach trail`; adds the trail's row")
    options = parser.parse_args()
    known = ["wave", *(name for name in TASKS if name != "trail" or options.trail_model)]
    if options.seeds < 1 or set(options.networks) - set(known):
        parser.error(f"give one seed or more, and networks among {', '.join(known)}")
    print("| Network | Task | Result | Whole | Silenced | Shuffled | Synaptic operations per second |")
    print("|---|---|---|---|---|---|---|")
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    for name in options.networks or known:
        if name == "wave":
            task = "random starts and goals | cheapest paths, %"
            trials = [[wave_trial(lesion, seed) for seed in seeds] for lesion in LESIONS]
        else:
            task = f"`{TASKS[name].scenario}` | {TASKS[name].measure}"
            trials = [
                [robot_trial(name, one, seed, options.trail_model) for seed in seeds] for one in LESIONS
            ]
        means = np.mean(trials, axis=1)
        results = " | ".join(f"{round(result, 1):g}" for result in means[:, 0])
        print(f"| `{name}` | {task} | {results} | {means[0, 1]:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
