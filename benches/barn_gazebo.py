"""Scores BARN worlds in Gazebo Classic through the ROS 2 nodes, beside the built-in simulator.

scripts/with-gazebo python3 benches/barn_gazebo.py FOLDER [COUNT] [--busy]

With --busy, a process spins on each core meanwhile.
"""

import csv
import json
import multiprocessing
import re
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from gazebo_runs import drive, jackal

START, GOAL = "-2.25,3,1.57", "-2.25,13"


def score(run: Any, optimal_s: float) -> float:
    is_won = run["reached"] and run["collisions"] == 0
    return optimal_s / min(max(float(run["time_s"]), 2 * optimal_s), 8 * optimal_s) if is_won else 0.0


def drive_in_gazebo(world: Path, urdf: str) -> Any:
    shared: dict[str, object] = {"scenario": str(world), "config": "barn", "start": START, "goal": GOAL}
    return drive(shared, {"robot_description": urdf})


def drive_built_in(world: Path) -> Any:
    command = ["spikenav", "sim", str(world), "--config=barn", f"--start={START}", f"--goal={GOAL}", "--json"]
    return json.loads(subprocess.run(command, check=False, capture_output=True).stdout)


def main(folder: Path, count: int) -> None:
    with next(folder.rglob("optimal_times.csv")).open() as rows:
        optimal_s = {int(row["world"]): float(row["optimal_time_s"]) for row in csv.DictReader(rows)}
    worlds = sorted((int(re.sub(r"\D", "", world.stem)), world) for world in folder.rglob("*.world"))
    if not worlds:
        sys.exit(f"{folder} holds no .world files")
    count = min(count, len(worlds))
    urdf = jackal("fenders:=false")
    results: dict[str, list[tuple[float, Any]]] = {"Gazebo": [], "built-in": []}
    for index in range(count):
        number, world = worlds[(2 * index + 1) * len(worlds) // (2 * count)]
        print(f"{index + 1:3}/{count} {world.name:16}", end="")
        for name, run in (("Gazebo", drive_in_gazebo(world, urdf)), ("built-in", drive_built_in(world))):
            results[name].append((score(run, optimal_s[number]), run))
            print(
                f"  {name} {results[name][-1][0]:.3f} in {run['time_s']:5.2f} s {run.get('error') or ''}",
                end="",
            )
        print(flush=True)
    for name, runs in results.items():
        won_s = [run["time_s"] for points, run in runs if points]
        collisions = sum(run["collisions"] for _, run in runs)
        print(
            f"{name}: score {statistics.mean(points for points, _ in runs):.4f}, {len(won_s)} of {count} won"
            f" in {statistics.mean(won_s or [0]):.2f} s, {collisions} collisions"
        )


def spin() -> None:
    while True:
        pass


if __name__ == "__main__":
    if "--busy" in sys.argv:
        sys.argv.remove("--busy")
        for _ in range(multiprocessing.cpu_count()):
            multiprocessing.Process(target=spin, daemon=True).start()
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 25)
