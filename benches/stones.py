"""The scenario `stones` with photographs as textures. Run it as `SPIKENAV_DATA=... scripts/bench stones`.

Each seed draws two photographs of the Yamaha-CMU Off-Road set: one of grass for the ground, and one of a
rough trail. Both patches get the same part of that, or with `--other-part` two different ones. Seeds below
100 are for tuning, and draw from other photographs.
"""

import argparse
import functools
import json
import random
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

ROUGH_TRAIL, GRASS = 2, 4
WIDTH, HEIGHT = 64, 32
# The lowest rows show the nearest ground, and so the most detail.
ROWS = range(132, 95, -12)
# A part that is darker or brighter on average is cut off by the camera's range.
LEVELS = (50, 200)
TILE_M = 2.0


@functools.cache
def parts(folder: Path, name: str, label: int) -> list[Image.Image]:
    """Parts of one photograph that show only this class. They lie in one row and do not overlap."""
    mask = np.array(Image.open(folder / "masks" / f"{name}.png"))
    photograph = Image.open(folder / "images" / f"{name}.jpg")
    for top in ROWS:
        found, left = [], 0
        while left + WIDTH <= photograph.width:
            part = photograph.crop((left, top, left + WIDTH, top + HEIGHT))
            is_pure = (mask[top : top + HEIGHT, left : left + WIDTH] == label).all()
            if is_pure and LEVELS[0] < np.array(part).mean() < LEVELS[1]:
                found.append(part)
                left += WIDTH
            else:
                left += 8
        if len(found) >= 2:
            return found
    return []


def write_scenario(folder: Path, seed: int, into: Path, other_part: bool) -> Path:
    names = sorted(file.stem for file in (folder / "masks").iterdir())
    # Neighbours are of one drive, so they are split in blocks.
    names = [name for index, name in enumerate(names) if index // 50 % 2 == (seed >= 100)]
    random.Random(seed).shuffle(names)
    textures = []
    for label in (GRASS, ROUGH_TRAIL):
        found = next(filter(None, (parts(folder, name, label) for name in names)))
        for index, part in enumerate(found[:2]):
            part.save(into / f"{label}-{index}.png")
            textures.append(f"{{texture: {label}-{index}.png, size_m: {TILE_M}}}")
    textures[3] = textures[3 if other_part else 2]
    scenery = "ground: [{}, {}]\n  textures: {{first_stones: {}, second_stones: {}}}".format(*textures)
    shipped = (Path(__file__).parent.parent / "worlds" / "stones.yaml").read_text()
    text, count = re.subn(r"ground: \[.*\n  textures: .*", scenery, shipped)
    assert count == 1, "worlds/stones.yaml has no `scenery` of the expected form"
    (into / "stones.yaml").write_text(text)
    return into / "stones.yaml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `spikenav sim`.")
    parser.add_argument("program")
    parser.add_argument("data", type=Path)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--other-part", action="store_true")
    given, options = parser.parse_known_args()
    avoided = 0
    for seed in range(given.seed, given.seed + given.runs):
        with tempfile.TemporaryDirectory() as into:
            scenario = write_scenario(given.data / "vision" / "ycor", seed, Path(into), given.other_part)
            command = [given.program, "sim", str(scenario), "--seed", str(seed), "--json", *options]
            run = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
        on_stones_m = run["surface_m"].get("second_stones", 0.0)
        avoided += run["reached"] and on_stones_m == 0
        print(
            f"seed {seed}: {on_stones_m:.1f} m of {run['distance_m']:.1f} m on the second patch", flush=True
        )
    print(f"It arrived without touching the second patch in {avoided} of {given.runs} runs.")


if __name__ == "__main__":
    main()
