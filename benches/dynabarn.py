"""Drives the DynaBARN worlds in the built-in simulator.

SPIKENAV_DATA=... scripts/bench dynabarn [--runs N] [--seed N]
"""

import argparse
import csv
import json
import subprocess
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from typing import Any

WALLS = {"west": (-10, 0, 0), "north": (0, 10, 90), "south": (0, -10, 90)}
GRADES = {"easy": range(20), "medium": range(20, 40), "hard": range(40, 60)}


def scenarios(folder: Path) -> dict[int, Any]:
    """By the world's number."""
    tracks: dict[str, Any] = defaultdict(lambda: {"track": []})
    with (folder / "trajectories.csv").open() as rows:
        for row in csv.DictReader(rows):
            tracks[row["trajectory"]]["loop_s"] = float(row["loop_s"])
            tracks[row["trajectory"]]["track"].append([float(row[key]) for key in "txy"])
    walls = {
        name: {"size_m": [0.5, 20], "height_m": 1, "yaw_deg": yaw_deg, "within": [x, y, x, y]}
        for name, (x, y, yaw_deg) in WALLS.items()
    }
    worlds: dict[int, Any] = defaultdict(
        lambda: {"config": "dynabarn", "start": [11, 0, 3.14], "goals": [[-9, 0]], "props": dict(walls)}
    )
    with (folder / "worlds.csv").open() as rows:
        for index, row in enumerate(csv.DictReader(rows)):
            cylinder = {"diameter_m": 2 * float(row["radius"]), "height_m": 1, **tracks[row["trajectory"]]}
            worlds[int(row["world"])]["props"][f"cylinder_{index}"] = cylinder
    return worlds


def write(scenario: Any, file: Path) -> Path:
    """As YAML with a line for each key, whose values may be JSON."""
    file.write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in scenario.items()))
    return file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `spikenav sim`.")
    parser.add_argument("program")
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", default="1", help="for each world")
    given, options = parser.parse_known_args()
    worlds = scenarios(given.data / "dynabarn")

    def drive(number: int) -> list[Any]:
        with tempfile.TemporaryDirectory() as folder:
            file = write(worlds[number], Path(folder, f"world_{number}.yaml"))
            command = [given.program, "sim", str(file), "--runs", given.runs, "--json", *options]
            lines = subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout.splitlines()
        return [json.loads(line) for line in lines]

    with ThreadPoolExecutor(cpu_count()) as pool:
        results = dict(zip(worlds, pool.map(drive, worlds), strict=True))
    for number, runs in results.items():
        for run in (run for run in runs if not run["reached"]):
            print(f"world {number}, seed {run['seed']}: {run['error']}, after {run['time_s']:.1f} s")
    for grade, numbers in {**GRADES, "all": range(60)}.items():
        runs = [run for number in numbers for run in results.get(number, [])]
        won_s = [run["time_s"] for run in runs if run["reached"]]
        print(
            f"{grade}: {len(won_s)} of {len(runs)} won, in {sum(won_s) / max(len(won_s), 1):.1f} s on average"
        )


if __name__ == "__main__":
    main()
