"""The planner alone, and maps from the topic."""

import math

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import ComputePathToPose, NavigateToPose
from nav_msgs.msg import OccupancyGrid

from client import LATCHED, Client, Message, place_of, pose_at
from stack import OPEN_GROUND, Stack

CELL_M = 0.25
CELLS = 48
WALL_END_M = 3.0


def walled_yard() -> Message:
    """12 m square from (-2, -6), with a wall at x = 4 m that is open only at the top."""
    grid = OccupancyGrid()
    grid.header.frame_id = "map"
    grid.info.width, grid.info.height, grid.info.resolution = CELLS, CELLS, CELL_M
    grid.info.origin = pose_at(-2, -6).pose
    grid.data = [100 if column == 24 and row < 36 else 0 for row in range(CELLS) for column in range(CELLS)]
    return grid


def compute(client: Client, x_m: float, y_m: float) -> Message:
    fields = {"start": pose_at(0, 0), "goal": pose_at(x_m, y_m), "use_start": True}
    return client.outcome(client.send_goal("compute_path_to_pose", ComputePathToPose, **fields))


def test_compute_path_goes_round_a_wall_and_names_its_failures(stack: Stack, client: Client) -> None:
    stack.start("wavefront_planner", {"map.required": True})
    assert "no map" in compute(client, 8, 0).result.error_msg

    client.latch("map", walled_yard())
    client.wait_until(
        lambda: client.health("wavefront_planner").get("message") == "planning on the map", "the map"
    )
    outcome = compute(client, 8, 0)
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED
    path = [place_of(pose.pose) for pose in outcome.result.path.poses]
    assert (path[0], path[-1]) == ((0, 0), (8, 0))
    assert min(y_m for x_m, y_m in path if 4 <= x_m <= 4 + CELL_M) > WALL_END_M + 0.3
    assert max(map(math.dist, path, path[1:])) < 0.11

    waves = client.record("wave", OccupancyGrid, LATCHED)
    client.wait_until(lambda: waves, "the wave")
    assert (min(waves[-1].data), max(waves[-1].data)) == (-1, 100)

    codes = ComputePathToPose.Result
    for x_m, code in [(4.1, codes.GOAL_OCCUPIED), (50, codes.GOAL_OUTSIDE_MAP)]:
        outcome = compute(client, x_m, 0)
        assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, code)


def test_a_mission_waits_for_the_map_topic_and_then_keeps_to_it(stack: Stack, client: Client) -> None:
    stack.simulate({**OPEN_GROUND, "map.required": True})
    goal = client.send_goal("navigate_to_pose", NavigateToPose, pose=pose_at(8, 0))
    client.next(client.mission, lambda status: status.reason == "a plan", "the mission to wait")
    assert place_of(client.wait_for_standstill()) == (0, 0)

    client.latch("map", walled_yard())
    assert client.outcome(goal).status == GoalStatus.STATUS_SUCCEEDED
    assert place_of(client.wait_for_standstill()) == pytest.approx((8, 0), abs=0.4)
    assert max(truth.pose.pose.position.y for truth in client.truth) > WALL_END_M

    blocked = client.outcome(client.send_goal("navigate_to_pose", NavigateToPose, pose=pose_at(4.1, 0)))
    assert (blocked.status, blocked.result.error_code) == (GoalStatus.STATUS_ABORTED, 206)
    assert client.wait_for_mission("failed").failure == "goal_blocked"
