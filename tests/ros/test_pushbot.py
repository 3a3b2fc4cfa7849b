"""The Pushbot's driver, against a stand-in for its firmware."""

import math
import re
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from event_camera_msgs.msg import EventPacket
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, Imu
from std_msgs.msg import String

from client import LATCHED, Client, Message, yaw_of
from emulated_pushbot import Pushbot, events_of, run_in_simulator, run_on_a_box
from stack import PATIENCE_S, Parameters, Stack

each_link = pytest.mark.parametrize("device", ["serial", "tcp"], indirect=True)


@pytest.fixture
def device(request: pytest.FixtureRequest, client: Client, tmp_path: Path) -> Iterator[Pushbot]:
    """It is unplugged before the client closes, as it may publish through that."""
    pushbot = Pushbot(tmp_path / "tty" if request.param == "serial" else None)
    pushbot.plug()
    yield pushbot
    pushbot.unplug()
    assert not re.search("[PpRr]", "".join(pushbot.commands)), "it could have been reset or reprogrammed"


def curve() -> Message:
    command = Twist()
    command.linear.x, command.angular.z = 0.03, 0.2
    return command


@each_link
def test_it_reads_the_sensors_through_lost_bytes_and_stops_the_motors(
    stack: Stack, client: Client, device: Pushbot
) -> None:
    packets, odometry = client.record("events", EventPacket), client.record("odom", Odometry)
    imu, battery = client.record("imu/data", Imu), client.record("battery_state", BatteryState)
    run_on_a_box(device, client)
    stack.start("pushbot_base", device.parameters())
    sending = client.repeat("cmd_vel", curve())
    client.wait_until(lambda: device.motors == [2, 4] and imu and battery, "the motors and the sensors")
    assert (imu[0].angular_velocity.z, imu[0].linear_acceleration.z) == pytest.approx((1, 9.8), abs=0.001)
    assert battery[0].voltage == pytest.approx(5.12)
    moved = client.next(odometry, lambda wheels: yaw_of(wheels.pose.pose) > 0.1, "the odometry").pose.pose
    assert moved.position.x == pytest.approx(0.15 * math.sin(yaw_of(moved)), rel=0.05)

    device.loses_one_in, first, sent_before = 997, len(packets), device.events_sent
    client.wait_until(lambda: device.events_sent > sent_before + 2000, "many events")
    client.wait_until(lambda: int(client.health("pushbot_base").get("skipped_bytes", 0)) > 50, "the losses")
    x, y, is_on, time_us = (
        np.concatenate(part) for part in zip(*map(events_of, packets[first:]), strict=True)
    )
    assert np.array_equal(x, 2 * y + 1)
    assert np.array_equal(is_on, y % 2)
    assert np.all(np.diff(time_us) > 0)
    assert len(x) > 0.97 * (time_us[-1] - time_us[0]) / 400, "the device sends 50 in 20 ms"
    assert any(not packet.events for packet in packets)

    sending.cancel()
    client.wait_until(lambda: "!MVD1=0" in device.commands[-2:], "a stop, as the commands have ceased")
    sending.reset()
    client.wait_until(lambda: device.motors == [2, 4], "the motors")
    assert stack.stop("pushbot_base", signal.SIGINT) == 0
    client.wait_until(lambda: device.commands[-5:] == ["!MVD0=0", "!MVD1=0", "!M-", "E-", "!S-"], "the end")


@each_link
def test_a_dead_link_stops_the_robot_and_is_connected_again(
    stack: Stack, client: Client, device: Pushbot
) -> None:
    faults, packets = client.record("base_fault", String, LATCHED), client.record("events", EventPacket)
    run_on_a_box(device, client)
    stack.start("pushbot_base", device.parameters())
    client.repeat("cmd_vel", curve())
    client.wait_until(lambda: device.motors == [2, 4], "the motors")

    device.unplug()
    client.wait_until(lambda: faults and "the Pushbot on" in faults[-1].data, "the fault")
    client.wait_until(lambda: device.motors == [0, 0], "the command to decay")
    device.plug()
    client.wait_until(lambda: device.motors == [2, 4] and not faults[-1].data, "a new connection")

    device.has_encoders = False
    device.restart()
    client.wait_until(lambda: "no sensor lines" in faults[-1].data, "the silence to be noticed")
    client.wait_until(lambda: device.motors == [2, 4] and not faults[-1].data, "it to be set up again")
    client.next(packets, lambda packet: packet.events, "events")
    client.wait_until(lambda: client.health("pushbot_base").get("odometry") == "commands", "the warning")


@pytest.mark.parametrize(
    ("parameters", "cause"), [({}, "set either"), ({"pushbot.host": "127.0.0.1"}, "must be HOST:PORT")]
)
def test_it_has_no_address_of_its_own(stack: Stack, parameters: Parameters, cause: str) -> None:
    command = stack.command("pushbot_base", parameters)
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize("device", ["tcp"], indirect=True)
def test_it_drives_through_clutter_by_the_devices_bytes(
    stack: Stack, client: Client, device: Pushbot
) -> None:
    run_in_simulator(device, stack, client, "dvs-clutter", {"seed": 1000})
    # Straight on, it would have met a wall by then.
    client.wait_until(lambda: float(client.health("simulator").get("distance_m", 0)) > 1.3, "some way")
    assert client.health("simulator")["collisions"] == "0"
    assert int(client.health("dvs_avoider")["events"]) > 10_000
    assert client.health("pushbot_base")["odometry"] == "wheel ticks"
