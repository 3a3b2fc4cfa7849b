"""The phone rover's drivers, and the watchdog."""

import os
import signal
import socket
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from client import Client, place_of, pose_at
from rover import COUNTS_PER_M, Phone, Roboclaw, sentence
from stack import OPEN_GROUND, ROBOT_NODES, Parameters, Stack

ENCODERS: Parameters = {"roboclaw.mode": "speed", "roboclaw.counts_per_m": COUNTS_PER_M}


def forward() -> Twist:
    command = Twist()
    command.linear.x = 0.3
    return command


@pytest.mark.parametrize("motors", [{}, ENCODERS], ids=["duty", "speed"])
def test_a_mission_outlasts_a_pulled_cable(
    stack: Stack, client: Client, tmp_path: Path, motors: Parameters
) -> None:
    controller, phone = Roboclaw(client, tmp_path / "tty"), Phone(client)
    truth, fixes = client.record("body/ground_truth", Odometry), client.record("gps/fix", NavSatFix)
    controller.plug()
    stack.start("simulator", {**OPEN_GROUND, "start": "0,0,1", "start_mission": False}, within="/body")
    rover = {name: value for name, value in OPEN_GROUND.items() if name.startswith("datum")}
    rover |= {"config": "rover", "roboclaw.port": str(controller.port), "phone.sensor_server": phone.address}
    for node in (*ROBOT_NODES, "roboclaw_base", "phone_bridge"):
        stack.start(node, {**rover, **motors})
    client.wait_for_controller("idle", "no mission")
    goal = client.send_goal("navigate_to_pose", NavigateToPose, pose=pose_at(2.5, 0))
    client.next(truth, lambda odometry: odometry.twist.twist.linear.x > 0.25, "the rover to move")

    controller.unplug()
    client.wait_for_controller("fault", "the RoboClaw on")
    client.next(truth, lambda odometry: odometry.twist.twist.linear.x == 0, "its own time-out to stop it")
    controller.plug()
    assert client.outcome(goal).status == GoalStatus.STATUS_SUCCEEDED
    assert place_of(truth[-1].pose.pose) == pytest.approx((2.5, 0), abs=0.5)
    assert controller.timeout_s == 0.3
    assert min(fix.latitude for fix in fixes) > 46, "the cached fix was passed on"


def test_the_motors_stop_when_commands_cease_and_when_the_driver_is_killed(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    controller = Roboclaw(client, tmp_path / "tty")
    stack.start("roboclaw_base", {"roboclaw.port": str(controller.port)})
    client.wait_until(
        lambda: "cannot open it" in client.health("roboclaw_base").get("message", ""), "a refusal"
    )
    controller.plug()
    sending = client.repeat("cmd_vel", forward())
    for cause in (sending.cancel, lambda: stack.stop("roboclaw_base", signal.SIGKILL)):
        sending.reset()
        client.wait_until(lambda: controller.speeds_mps == pytest.approx([0.3, 0.3], abs=0.001), "the motors")
        cause()
        client.wait_until(lambda: controller.speeds_mps == [0, 0], "the motors to stop")


def test_a_phone_that_falls_silent_is_connected_again(stack: Stack, client: Client) -> None:
    phone, fixes = Phone(client), client.record("gps/fix", NavSatFix)
    client.repeat("body/gps/fix", NavSatFix(latitude=47.0, longitude=8.0))
    stack.start("phone_bridge", {"phone.sensor_server": f"ws://{phone.address}"})
    client.next(fixes, bool, "a fix")
    phone.is_in_range, first = False, phone.sockets["/gps"]
    client.wait_until(lambda: phone.sockets["/gps"] is not first, "a new connection")
    phone.is_in_range = True
    assert client.next(fixes, bool, "a fix").latitude == 47


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM], ids=["udp", "tcp"])
def test_nmea_becomes_fixes(stack: Stack, client: Client, kind: socket.SocketKind) -> None:
    fixes = client.record("gps/fix", NavSatFix)
    lines = sentence("GPGSV,1,1,00") + sentence("GNGGA,101500,3338.7300,N,11750.5980,W,1,09,1.2,30.0,M,,M,,")
    with socket.socket(type=kind) as ours:
        ours.bind(("127.0.0.1", 0))
        address = ours.getsockname()
        if kind == socket.SOCK_STREAM:
            ours.listen()
            stack.start("phone_bridge", {"phone.nmea_tcp": f"127.0.0.1:{address[1]}"})
            ours.accept()[0].close()
            sender = ours.accept()[0]
        else:
            ours.close()
            stack.start("phone_bridge", {"phone.nmea_udp": f"127.0.0.1:{address[1]}"})
            sender = socket.socket(type=kind)
        with sender:
            client.node.create_timer(0.1, lambda: sender.sendto(lines, address))
            fix = client.next(fixes, bool, "a fix")
    assert (fix.latitude, fix.longitude, fix.position_covariance[0]) == pytest.approx((33.6455, -117.8433, 9))


def test_the_watchdog_passes_commands_on_and_then_sends_zero(stack: Stack, client: Client) -> None:
    guarded = client.record("cmd_vel_guarded", Twist)
    stack.start("cmd_vel_watchdog", {})
    sending = client.repeat("cmd_vel", forward())
    client.next(guarded, lambda command: command == forward(), "the command")
    sending.cancel()
    client.next(guarded, lambda command: command == Twist(), "zero")


@pytest.mark.skipif("SPIKENAV_DATA" not in os.environ, reason="needs SPIKENAV_DATA")
def test_a_real_receivers_log_gives_a_fix_for_each_gga_sentence(stack: Stack, client: Client) -> None:
    log = b"".join(file.read_bytes() for file in Path(os.environ["SPIKENAV_DATA"], "gps").glob("*.log"))
    fields = [line.split(b",") for line in log.splitlines() if line[3:6] == b"GGA"]
    fixes = client.record("gps/fix", NavSatFix)
    with socket.create_server(("127.0.0.1", 0)) as server:
        stack.start("phone_bridge", {"phone.nmea_tcp": f"127.0.0.1:{server.getsockname()[1]}"})
        with server.accept()[0] as sender:
            client.wait_for_nodes("phone_bridge")
            for line in log.splitlines(keepends=True):
                sender.sendall(line)
                if line[3:6] == b"GGA":
                    client.next(fixes, bool, "a fix")
    expected_deg = [int(parts[2][:2]) + float(parts[2][2:]) / 60 for parts in fields]
    assert len(expected_deg) > 50
    assert [abs(fix.latitude) for fix in fixes] == pytest.approx(expected_deg)
