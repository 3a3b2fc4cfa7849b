"""Crosses the park in Gazebo Classic on textured ground, without the emulated event camera and with it.

scripts/with-gazebo python3 benches/events_gazebo.py [--scenario NAME] [--seed N] [--seeds N]

It fails unless the robot with the camera arrives untouched, stops no more often,
and takes at most 10% longer.
"""

import argparse
import itertools
import sys
import threading
from typing import Any

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from gazebo_runs import drive, jackal

STILL_MPS, MOVING_MPS = 0.05, 0.2
LONGEST_RATIO = 1.1


def count_stops(speeds_mps: list[float]) -> int:
    """How often the robot came to rest, or reversed, and then drove on. A turn on the spot counts."""
    moving = [speed > MOVING_MPS for speed in speeds_mps if not STILL_MPS <= speed <= MOVING_MPS]
    return max(sum(is_moving for is_moving, _ in itertools.groupby(moving)) - 1, 0)


def drive_counting(shared: dict[str, object], bridge: dict[str, object], more: tuple[str, ...]) -> Any:
    """The run's figures, with its `stops` by the wheels' odometry."""
    node, executor, done = rclpy.create_node("stop_counter"), SingleThreadedExecutor(), threading.Event()
    speeds_mps: list[float] = []
    node.create_subscription(
        Odometry, "odom", lambda odom: speeds_mps.append(odom.twist.twist.linear.x), qos_profile_sensor_data
    )
    executor.add_node(node)

    def listen() -> None:
        while not done.is_set():
            executor.spin_once(timeout_sec=0.1)

    listener = threading.Thread(target=listen)
    listener.start()
    try:
        run = drive(shared, bridge, more)
    finally:
        done.set()
        listener.join()
        node.destroy_node()
    if not speeds_mps:
        sys.exit("no odometry came, so stops cannot be counted")
    return {**run, "stops": count_stops(speeds_mps)}


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--scenario", default="park")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=1)
    options, failures = parser.parse_args(), 0
    rclpy.init()
    for seed in range(options.seed, options.seed + options.seeds):
        bridge: dict[str, object] = {"robot_description": jackal(), "real_time_factor": 10.0, "seed": seed}
        runs = []
        for has_camera in (False, True):
            shared = {
                "scenario": options.scenario,
                "sim.ground_textures": ["grass", "gravel"],
                "sim.has_event_camera": has_camera,
            }
            run = drive_counting(shared, bridge, ("dvs_emulator", "dvs_avoider") if has_camera else ())
            runs.append(run)
            print(
                f"seed {seed}, {'with' if has_camera else 'without'} the camera:"
                f" {run['distance_m']:.1f} m in {run['time_s']:.1f} s, {run['stops']} stops,"
                f" {run['collisions']} collisions, {run.get('error', 'reached')} ({run['wall_s']:.0f} s)",
                flush=True,
            )
        blind, seeing = runs
        ratio = seeing["time_s"] / blind["time_s"]
        print(f"seed {seed}: {ratio:.2f} times as long with the camera", flush=True)
        is_sound = blind["reached"] and seeing["reached"] and seeing["collisions"] == 0
        failures += not is_sound or seeing["stops"] > blind["stops"] or ratio > LONGEST_RATIO
    rclpy.shutdown()
    print(f"{failures} of {options.seeds} seeds went wrong")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
