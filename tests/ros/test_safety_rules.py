"""The safety rules of docs/safety.md. Each test runs under both runners."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from robots import Lockstep, Nodes, Robot

PATIENT = {"navigator.patience_s": 1e4, "navigator.stuck_after_s": 1e4}
# A lidar that no setting requires.
LIDAR = {"sim.lidar_rate_hz": 10}

Start = Callable[..., Robot]


@pytest.fixture(params=["lockstep", "ros"])
def start(request: pytest.FixtureRequest, tmp_path: Path) -> Iterator[Start]:
    """Starts a robot in a scenario with the given keys."""
    lockstep = Lockstep()
    robot = (
        lockstep
        if request.param == "lockstep"
        else Nodes(request.getfixturevalue("stack"), request.getfixturevalue("client"))
    )

    def start_robot(settings: dict[str, float] | None = None, **keys: object) -> Robot:
        scenario = {"start": [0, 0], "goals": [[300, 0]], "settings": PATIENT | (settings or {}), **keys}
        (tmp_path / "scenario.yaml").write_text(json.dumps(scenario))
        robot.start(tmp_path / "scenario.yaml")
        return robot

    yield start_robot
    lockstep.close()


def assert_stays(robot: Robot, x_m: float) -> None:
    assert robot.let_pass(10).x_m == pytest.approx(x_m, abs=0.02)


def test_control_goes_by_priority_and_the_status_names_it(start: Start) -> None:
    robot = start(LIDAR)
    robot.drive_off()
    robot.wait_for_controller("follower")
    for topic in ("custom_reflex", "openspace_reflex", "dvs_reflex", "retreat"):
        robot.hold(topic, 0.3)
        robot.wait_for_controller(topic.replace("openspace_reflex", "openspace"))
    robot.order("pause", True)
    assert not any(robot.wait_for_controller("paused").command)
    robot.order("pause", False)
    robot.wait_for_controller("retreat")
    robot.enable("lidar", False)
    assert not any(robot.wait_for_controller("fault", "scan is silent").command)
    robot.hold("emergency_stop", True)
    assert not any(robot.wait_for_controller("emergency_stop").command)


def test_the_guard_stops_a_reflex_before_a_sensed_obstacle(start: Start) -> None:
    robot = start(LIDAR, props={"silo": {"diameter_m": 4, "height_m": 1, "within": [9.9, 0, 9.9, 0]}})
    robot.hold("retreat", 1.0)
    robot.drive_off()
    robot.wait_for_controller("retreat", "stopped by the guard")
    # The silo's face is at 7.9 m, and the robot's is 0.254 m ahead of its centre.
    assert 7.0 < robot.let_pass(5).x_m < 7.9 - 0.254 - 0.02


@pytest.mark.parametrize("step", [1, -1], ids=["arbiter first", "navigator first"])
def test_a_stop_that_is_no_longer_sent_outlasts_both_nodes(start: Start, step: int) -> None:
    robot = start()
    robot.drive_off()
    robot.hold("emergency_stop", True)
    robot.wait_for_controller("emergency_stop")
    robot.hold("emergency_stop", None)
    stopped = robot.wait_for_standstill()

    for node in ("arbiter", "navigator")[::step]:
        robot.replace(node)
    assert_stays(robot, stopped.x_m)
    robot.wait_for_controller("emergency_stop")

    robot.hold("emergency_stop", False)
    robot.wait_for_motion()


def test_a_new_arbiter_misses_the_lidar_that_the_old_one_had(start: Start) -> None:
    robot = start(LIDAR)
    robot.drive_off()
    robot.enable("lidar", False)
    robot.wait_for_controller("fault", "scan is silent")
    stopped = robot.wait_for_standstill()

    for node in ("arbiter", "navigator", "arbiter"):
        robot.replace(node)
    assert_stays(robot, stopped.x_m)
    robot.wait_for_controller("fault", "scan is silent")

    robot.enable("lidar", True)
    robot.wait_for_motion()


def test_nothing_moves_after_the_operators_stop_until_somebody_says_so(start: Start) -> None:
    robot = start()
    robot.drive_off()
    robot.hold("operator_stop", True)
    robot.wait_for_controller("emergency_stop")
    robot.wait_for_mission("paused")
    stopped = robot.wait_for_standstill()
    robot.hold("operator_stop", False)
    robot.wait_for_controller("paused")

    robot.replace("navigator")
    assert_stays(robot, stopped.x_m)
    robot.order("pause", False)
    robot.wait_for_motion()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("frozen", "stamps stand still"), ("stuck", "stayed the same"), ("late", "late"), ("nan", "no valid")],
)
def test_a_spoiled_lidar_stops_the_robot_by_name_until_it_heals(start: Start, fault: str, cause: str) -> None:
    happening = {"at_s": 4, "for_s": 6, "times": 100, "every_s": 12, "fault": fault, "sensor": "lidar"}
    wall = {"size_m": [1, 1], "height_m": 1, "count": 60, "within": [0, 4, 300, 6], "apart_m": 2}
    robot = start(config="lidar", props={"wall": wall}, happenings=happening)
    robot.drive_off()
    state = robot.wait_for_controller("fault", cause)
    assert state.reason.startswith("scan is unusable")
    assert not any(state.command)
    robot.wait_for_standstill()
    robot.wait_for_motion()


def test_losing_gps_and_odometry_stops_the_robot_until_they_return(start: Start) -> None:
    robot = start()
    robot.drive_off()
    for sensor in ("gps", "odometry"):
        robot.enable(sensor, False)
    assert not any(robot.wait_for_controller("fault", "gps/fix is silent and odom is silent").command)
    robot.wait_for_standstill()
    robot.wait_until(lambda state: "gps/fix is silent" in state.mission_reason, "the mission to name it")

    for sensor in ("gps", "odometry"):
        robot.enable(sensor, True)
    robot.wait_for_motion()


def test_the_first_command_after_a_cancel_is_zero(start: Start) -> None:
    robot = start()
    robot.drive_off()
    robot.hold("dvs_reflex", 1.0)
    robot.wait_for_controller("dvs_reflex")
    robot.order("cancel")
    assert not any(robot.wait_until(lambda state: state.controller != "dvs_reflex", "the cancel").command)
    assert_stays(robot, robot.wait_for_standstill().x_m)
    robot.wait_for_mission("cancelled")


def test_any_node_may_be_killed_and_come_back(start: Start) -> None:
    robot = start()
    robot.drive_off()
    for node in ("waypoint_follower", "localizer", "arbiter"):
        robot.kill(node)
        if node != "arbiter":
            robot.wait_for_controller("fault", node)
        robot.wait_for_standstill()
        robot.restart(node)
        robot.wait_for_motion()

    # A new navigator takes the mission from the arbiter, and needs a plan from the new planner.
    for node in ("wavefront_planner", "navigator"):
        robot.kill(node)
    robot.wait_for_controller("fault", "navigator")
    robot.wait_for_standstill()
    for node in ("wavefront_planner", "navigator"):
        robot.restart(node)
    robot.wait_for_motion()


def test_a_mission_that_cannot_be_done_fails_by_name(start: Start, tmp_path: Path) -> None:
    (tmp_path / "split.csv").write_text("1,1,1,1,inf,1,1,1\n" * 4)
    robot = start(map="split.csv", start=[1.5, 1.5], goals=[[2.5, 1.5]])
    robot.order("drive", 500.0)
    assert robot.wait_for_mission("failed").mission_reason == "goal outside the map"


def test_one_senders_false_does_not_release_anothers_stop(start: Start) -> None:
    robot = start()
    robot.drive_off()
    robot.hold("emergency_stop", True)
    robot.wait_for_controller("emergency_stop")
    robot.hold("emergency_stop again", False)
    assert_stays(robot, robot.wait_for_standstill().x_m)
    robot.hold("emergency_stop", False)
    robot.wait_for_motion()


def test_a_navigator_that_has_stalled_for_long_comes_back_paused(start: Start) -> None:
    robot = start({"navigator.patience_s": 12.0})
    robot.drive_off()
    robot.stall("navigator", True)
    stopped = robot.wait_for_standstill()
    robot.let_pass(14)
    robot.stall("navigator", False)
    robot.wait_for_controller("paused", "too long")
    assert_stays(robot, stopped.x_m)
    robot.wait_for_mission("paused")
    robot.order("pause", False)
    robot.wait_for_motion()


def test_driving_by_hand_times_out_and_leaves_the_mission_paused(start: Start) -> None:
    robot = start()
    robot.drive_off()
    robot.order("pause", True)
    robot.wait_for_standstill()
    robot.hold("cmd_vel_teleop", 0.7)
    robot.wait_for_motion()
    robot.order("pause", False)
    robot.let_pass(1)
    robot.wait_for_controller("manual")
    robot.hold("cmd_vel_teleop", None)
    robot.wait_for_controller("paused", "by hand")
    assert_stays(robot, robot.wait_for_standstill().x_m)
    robot.order("pause", False)
    robot.wait_for_motion()


def test_paint_outlasts_the_planner_and_holds_against_a_reflex(start: Start) -> None:
    robot = start()
    robot.drive_off()
    robot.order("pause", True)
    edge_m = robot.wait_for_standstill().x_m + 6
    robot.order("forbid", edge_m + 2)
    robot.let_pass(1)
    robot.replace("wavefront_planner")
    robot.hold("custom_reflex", 1.0)
    robot.order("pause", False)
    robot.wait_for_controller("custom_reflex", "stopped by the guard: a fence")
    assert edge_m - 1.2 < robot.let_pass(2).x_m < edge_m
    robot.hold("custom_reflex", None)
    assert abs(robot.wait_until(lambda state: state.x_m > edge_m + 2, "the way round").y_m) > 2
