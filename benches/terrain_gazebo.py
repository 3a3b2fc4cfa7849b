"""Drives the shipped scenarios with height in Gazebo Classic, through the ROS 2 nodes.

scripts/with-gazebo python3 benches/terrain_gazebo.py [--seeds N] [--config NAME] [SCENARIO...]
"""

import argparse
import sys

from gazebo_runs import drive, jackal

SCENARIOS = ["ramp", "steep-ramp", "drop", "cliff", "kerb", "ditch", "low-bar", "hills"]


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("scenarios", nargs="*", default=SCENARIOS)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--config", help="such as depth-camera or field")
    options, urdf, failures = parser.parse_args(), jackal(), 0
    for scenario in options.scenarios:
        shared = {"scenario": scenario} | ({"config": options.config} if options.config else {})
        for seed in range(1, options.seeds + 1):
            own = {"robot_description": urdf, "seed": seed, "real_time_factor": 10.0}
            run = drive(shared, own, ("terrain_mapper",))
            is_unharmed = run["collisions"] == run["falls"] == run["tips"] == 0
            failures += not (is_unharmed and run["reached"] == (scenario != "cliff"))
            print(
                f"{scenario:15} seed {seed}: {run['distance_m']:5.1f} m in {run['time_s']:5.1f} s,"
                f" slope {run['slope_deg']:4.1f}°, across {run['side_slope_deg']:4.1f}°,"
                f" {run['collisions']} collisions, {run.get('error', 'reached')} ({run['wall_s']:.0f} s)",
                flush=True,
            )
    print(f"{failures} of {options.seeds * len(options.scenarios)} runs went wrong")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
