"""What Nav2's clients ask for, and a mission's services."""

import math
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, PoseWithCovarianceStamped, Twist
from lifecycle_msgs.srv import GetState
from nav2_msgs import action, srv
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import BatteryState
from spikenav.msg import Visit, Waypoint
from spikenav.srv import FollowRoute, TeachRoute
from std_srvs.srv import Empty, Trigger

from client import LATCHED, Client, Message, place_of, pose_at, yaw_of
from stack import OPEN_GROUND, Stack


def test_each_action_does_its_job_or_fails_at_once_by_name(stack: Stack, client: Client) -> None:
    poses = client.record("amcl_pose", PoseWithCovarianceStamped, LATCHED)
    stack.simulate()
    client.wait_until(lambda: poses, "a pose")
    for node in ["amcl", "bt_navigator"]:
        assert client.call(f"{node}/get_state", GetState).current_state.label == "active"
    assert client.call("lifecycle_manager_navigation/is_active", Trigger).success

    def do(name: str, kind: type, status: int = GoalStatus.STATUS_SUCCEEDED, **fields: object) -> Message:
        outcome = client.outcome(client.send_goal(name, kind, **fields))
        assert outcome.status == status, outcome.result
        return outcome.result

    def assert_at(x_m: float, y_m: float, yaw_rad: float) -> None:
        pose = client.wait_for_standstill()
        assert place_of(pose) == pytest.approx((x_m, y_m), abs=0.5)
        assert math.remainder(yaw_of(pose) - yaw_rad, math.tau) == pytest.approx(0, abs=0.3)

    do("navigate_through_poses", action.NavigateThroughPoses, poses=[pose_at(3, 0, 3), pose_at(6, 0)])
    do("backup", action.BackUp, target=Point(x=1.0), speed=0.3)
    do("spin", action.Spin, target_yaw=math.pi / 2)
    do("drive_on_heading", action.DriveOnHeading, target=Point(x=2.0), speed=0.5)
    assert_at(5, 2, math.pi / 2)
    goals = [pose_at(5, 6), pose_at(0, 6, 3)]
    path = do("compute_path_through_poses", action.ComputePathThroughPoses, goals=goals).path
    do("follow_path", action.FollowPath, path=do("smooth_path", action.SmoothPath, path=path).path)
    assert_at(0, 6, 3)
    do("follow_waypoints", action.FollowWaypoints, poses=[pose_at(0, 3), pose_at(0, 0, 1)])
    assert_at(0, 0, 1)

    aborted = GoalStatus.STATUS_ABORTED
    late = do("spin", action.Spin, aborted, target_yaw=20.0, time_allowance=Duration(sec=1))
    assert late.error_code == action.Spin.Result.TIMEOUT
    assert "dock_robot" in do("dock_robot", action.DockRobot, aborted).error_msg
    client.call("global_costmap/clear_entirely_global_costmap", srv.ClearEntireCostmap)
    costmap = client.call("local_costmap/get_costmap", srv.GetCostmap).map
    assert len(costmap.data) == costmap.metadata.size_x * costmap.metadata.size_y > 0


def test_the_results_of_200_goals_are_all_known(stack: Stack, client: Client) -> None:
    stack.start("wavefront_planner", {})
    goals = [client.send_goal("smooth_path", action.SmoothPath) for _ in range(200)]
    goals[0].outcome = goals[0].handle.get_result_async()
    assert client.outcome(goals[0]).status == GoalStatus.STATUS_SUCCEEDED


def test_tasks_are_called_in_turn_and_a_failed_one_is_gone_on_from(stack: Stack, client: Client) -> None:
    calls = []

    def save(_: Message, response: Message) -> Message:
        calls.append("save")
        return response

    def snap(_: Message, response: Message) -> Message:
        calls.append("snap")
        response.success, response.message = len(calls) > 1, "no lens"
        return response

    client.node.create_service(Trigger, "snap", snap)
    client.node.create_service(Empty, "save", save)
    stack.simulate({**OPEN_GROUND, "navigator.patience_s": 1e3})
    client.wait_for_nodes("navigator", "arbiter", "wavefront_planner")
    waypoints, visits = [Waypoint(x_m=3.0), Waypoint(x_m=6.0)], [Visit(task="snap"), Visit(task="save")]
    assert client.order(kind="start", waypoints=waypoints, visits=visits, extra_laps=1).success
    failed = client.wait_for_mission("failed")
    assert (failed.failure, "no lens" in failed.reason) == ("task", True)
    assert client.call("resume_mission", Trigger).success
    client.wait_for_mission("arrived")
    assert calls == ["snap", "snap", "save", "snap", "save"]


def test_a_taught_route_is_broken_off_for_a_battery_limit_that_was_set_meanwhile(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    file, name = str(tmp_path / "round.yaml"), "navigator.return_below_battery"
    stack.simulate(real_time_factor=4.0)
    client.wait_for_controller("idle")
    assert client.call("teach_route", TeachRoute, file=file).success
    ahead = Twist()
    ahead.linear.x = 1.0
    hand = client.repeat("cmd_vel_teleop", ahead)
    client.next(client.truth, lambda truth: truth.pose.pose.position.x > 10, "10 m")
    hand.cancel()
    home = place_of(client.wait_for_standstill())
    assert client.call("teach_route", TeachRoute).success

    changes = [Parameter(name, value=share).to_parameter_msg() for share in (0.3, 7.0)]
    results = client.call("navigator/set_parameters", SetParameters, parameters=changes).results
    assert [result.successful for result in results] == [True, False]
    assert client.call("navigator/get_parameters", GetParameters, names=[name]).values[0].double_value == 0.3
    assert client.call("follow_route", FollowRoute, file=file, extra_laps=100).success
    client.next(client.truth, lambda truth: truth.pose.pose.position.x < 5, "the way back")
    client.repeat("battery_state", BatteryState(percentage=25.0))
    assert client.wait_for_mission("failed").failure == "low_battery"
    assert place_of(client.wait_for_standstill()) == pytest.approx(home, abs=0.5)
