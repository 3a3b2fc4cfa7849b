"""Drives DynaBARN worlds, evenly spread, in Gazebo Classic through the ROS 2 nodes.

scripts/with-gazebo python3 benches/dynabarn_gazebo.py DATA [COUNT]
"""

import sys
import tempfile
from pathlib import Path

from dynabarn import scenarios, write
from gazebo_runs import drive, jackal


def main(data: Path, count: int) -> None:
    worlds, urdf, won = sorted(scenarios(data / "dynabarn").items()), jackal("fenders:=false"), 0
    count = min(count, len(worlds))
    for index in range(count):
        number, scenario = worlds[(2 * index + 1) * len(worlds) // (2 * count)]
        with tempfile.TemporaryDirectory() as folder:
            file = write(scenario, Path(folder, f"world_{number}.yaml"))
            run = drive({"scenario": str(file)}, {"robot_description": urdf})
        won += run["reached"]
        print(f"world {number}: {run.get('error') or 'won'}, after {run['time_s']:.1f} s", flush=True)
    print(f"{won} of {count} won")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 10)
