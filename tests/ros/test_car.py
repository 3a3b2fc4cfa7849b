"""A car-like robot, and a walker, through the nodes."""

import math

import pytest
from ackermann_msgs.msg import AckermannDriveStamped
from spikenav.msg import CostToGo

from client import Client
from stack import ROBOT_NODES, Parameters, Stack


def start(stack: Stack, shared: Parameters) -> None:
    for node in ROBOT_NODES:
        stack.start(node, {**shared, "use_sim_time": True})
    stack.start("simulator", {**shared, "real_time_factor": 5.0})


def test_a_car_steers_within_its_lock_and_reverses_on_ackermann_cmd(stack: Stack, client: Client) -> None:
    commands = client.record("ackermann_cmd", AckermannDriveStamped)
    start(stack, {"scenario": "three-point-turn", "ros.ackermann_cmd": True})
    # A wheelbase of 0.6 m, and a radius of 1 m.
    lock_rad = math.atan(0.6 / 1.0)
    for sign in (-1, 1):
        client.wait_until(
            lambda sign=sign: any(  # type: ignore[misc]
                sign * one.drive.speed > 0.1 and abs(one.drive.steering_angle) > 0.7 * lock_rad
                for one in commands
            ),
            "a turn in each gear",
        )
    assert max(abs(one.drive.steering_angle) for one in commands) < lock_rad + 1e-6


def test_the_follower_gets_the_waves_times_when_someone_walks_near(stack: Stack, client: Client) -> None:
    waves = client.record("cost_to_go", CostToGo)
    start(stack, {"scenario": "oncoming"})
    wave = client.next(waves, bool, "the cost to go")
    middle = len(wave.costs_m) // 2
    # On open ground it falls by a cell's length with each cell toward the goal.
    assert wave.costs_m[middle] - wave.costs_m[middle + 1] == pytest.approx(wave.cell_size_m, rel=0.05)
