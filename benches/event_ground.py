"""An event camera's scenarios on photographed ground, with shadows.

SPIKENAV_DATA=... scripts/bench event_ground [--scenario NAME] [--seed N] [--runs N]

Each seed draws two photographs of the Yamaha-CMU Off-Road set: one of grass, and one of a rough trail.
Seeds below 1000 are for tuning, and draw from other photographs.
"""

import argparse
import json
import random
import statistics
import subprocess
import tempfile
from pathlib import Path

from stones import GRASS, ROUGH_TRAIL, parts

FIRST_UNSEEN_SEED = 1000


def write_textures(folder: Path, seed: int, into: Path) -> list[str]:
    names = sorted(file.stem for file in (folder / "masks").iterdir())
    # Neighbours are of one drive, so they are split in blocks.
    names = [name for index, name in enumerate(names) if index // 50 % 2 == (seed >= FIRST_UNSEEN_SEED)]
    random.Random(seed).shuffle(names)
    files = []
    for label in (GRASS, ROUGH_TRAIL):
        files.append(str(into / f"{label}.png"))
        next(filter(None, (parts(folder, name, label) for name in names)))[0].save(files[-1])
    return files


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `spikenav sim`.")
    parser.add_argument("program")
    parser.add_argument("data", type=Path)
    parser.add_argument("--scenario", default="dvs-mission")
    parser.add_argument("--seed", type=int, default=FIRST_UNSEEN_SEED)
    parser.add_argument("--runs", type=int, default=100)
    given, options = parser.parse_known_args()
    untouched, speeds_mps = 0, []
    for seed in range(given.seed, given.seed + given.runs):
        with tempfile.TemporaryDirectory() as into:
            files = write_textures(given.data / "vision" / "ycor", seed, Path(into))
            command = [given.program, "sim", given.scenario, "--seed", str(seed), "--json", *options]
            command += ["--set", f"sim.ground_textures={json.dumps(files)}"]
            run = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
        untouched += run["reached"] and run["collisions"] == 0
        speeds_mps.append(run["mean_speed_mps"])
        print(
            f"seed {seed}: {run.get('error', 'reached')}, {run['collisions']} collisions,"
            f" {run['mean_speed_mps']:.2f} m/s",
            flush=True,
        )
    print(f"{untouched} of {given.runs} succeeded untouched, at {statistics.mean(speeds_mps):.2f} m/s.")


if __name__ == "__main__":
    main()
