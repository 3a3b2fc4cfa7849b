"""A stand-in for a Pushbot, on a pseudo-terminal or on loopback: alone, or before the simulator."""

import contextlib
import math
import os
import re
import select
import socket
import threading
import tty
from collections.abc import Callable
from pathlib import Path

import numpy as np
from event_camera_msgs.msg import EventPacket
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from numpy.typing import ArrayLike
from sensor_msgs.msg import Imu

from client import Client, Message
from stack import ROBOT_NODES, Parameters, Stack

TRACK_M, FULL_SPEED_MPS = 0.1, 1.0
# A motor's command is its ticks in this time.
SPEED_LOOP_S = 0.021
BATTERY, GYRO, ACCELEROMETER, WHEELS = 0, 7, 8, 28
STEP_MS, IMU_RATE_HZ = 20, 40
# The device drops events that it has no room for.
MOST_UNSENT_BYTES = 1 << 16
# Its clock wraps a few seconds into each run.
FIRST_TIME_US = (1 << 32) - 3_000_000


class Pushbot:
    """With a `port`, it is a serial device of that name; without, a TCP server."""

    def __init__(self, port: Path | None = None) -> None:
        self.port = port
        self.commands: list[str] = []
        self.on_motors: Callable[[], None] = lambda: None
        # If set, one byte in so many is lost on the way.
        self.loses_one_in = 0
        self.has_encoders = True
        self.events_sent = self.events_dropped = 0
        self._lock, self._is_plugged, self._written = threading.RLock(), False, 0
        self._line: int | None = None
        self._listener = None if port else socket.create_server(("127.0.0.1", 0))
        self.restart()

    def parameters(self) -> Parameters:
        """What `pushbot_base` needs to find it."""
        if self._listener:
            return {"pushbot.host": f"127.0.0.1:{self._listener.getsockname()[1]}"}
        return {"pushbot.port": str(self.port)}

    def restart(self) -> None:
        """As after a loss of power: it has forgotten all that it was told."""
        with self._lock:
            self._speeds, self._ticks = [0, 0], [0.0, 0.0]
            self._decays_at_ms = [math.inf, math.inf]
            self._periods_ms: dict[int, int] = {}
            self._is_driving = self._is_streaming = False
            self._time_bytes = self.time_ms = 0
            self._unsent = bytearray(b"\nEDVS-4337, V0.7\n")

    @property
    def motors(self) -> list[int]:
        return list(self._speeds) if self._is_driving else [0, 0]

    def plug(self) -> None:
        self._is_plugged = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """The robot keeps its power."""
        self._is_plugged = False
        self._thread.join()

    def step(self, wheels_mps: list[float]) -> None:
        """Lets STEP_MS pass."""
        with self._lock:
            self.time_ms += STEP_MS
            for side in (0, 1):
                self._ticks[side] += wheels_mps[side] / FULL_SPEED_MPS * 100 * STEP_MS / 1000 / SPEED_LOOP_S
                if self.time_ms % 100 == 0 and self.time_ms > self._decays_at_ms[side]:
                    self._speeds[side] -= (self._speeds[side] > 0) - (self._speeds[side] < 0)
            if self.has_encoders and self._is_due(WHEELS):
                self._report(WHEELS, *self._ticks)
            if self._is_due(BATTERY):
                self._report(BATTERY, 5120)

    def feel(self, rotation_radps: list[float], acceleration_mps2: list[float]) -> None:
        for sensor, values, full_scale in [
            (GYRO, rotation_radps, math.radians(2000)),
            (ACCELEROMETER, acceleration_mps2, 2 * 9.80665),
        ]:
            self._report(sensor, *(max(-32768, min(32767, value / full_scale * 32768)) for value in values))

    def see(self, x: ArrayLike, y: ArrayLike, is_on: ArrayLike, time_us: ArrayLike) -> None:
        times = np.asarray(time_us, np.int64) + FIRST_TIME_US
        with self._lock:
            if not self._is_streaming:
                return
            if len(self._unsent) > MOST_UNSENT_BYTES:
                self.events_dropped += len(times)
                return
            columns = [np.asarray(y) | 0x80, np.asarray(is_on) << 7 | np.asarray(x)]
            columns += [times >> 8 * byte for byte in reversed(range(self._time_bytes))]
            self.events_sent += len(times)
            self._send(np.column_stack(columns).astype(np.uint8).tobytes())

    def _is_due(self, sensor: int) -> bool:
        return sensor in self._periods_ms and self.time_ms % self._periods_ms[sensor] == 0

    def _report(self, sensor: int, *values: float) -> None:
        if sensor in self._periods_ms:
            self._send(f"-S{sensor} {' '.join(str(round(value)) for value in values)}\n".encode())

    def _send(self, data: bytes) -> None:
        with self._lock:
            if self._line is None:
                return
            kept = bytearray(data)
            if self.loses_one_in:
                del kept[-self._written % self.loses_one_in :: self.loses_one_in]
            self._written += len(data)
            self._unsent += kept
            with contextlib.suppress(OSError):
                del self._unsent[: os.write(self._line, self._unsent)]

    def _serve(self) -> None:
        if self.port:
            own_end, other_end = os.openpty()
            tty.setraw(other_end)
            self.port.symlink_to(os.ttyname(other_end))
            self._converse(own_end)
            self.port.unlink()
            os.close(other_end)
        while self._listener and self._is_plugged:
            if select.select([self._listener], [], [], 0.05)[0]:
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._converse(connection.detach())

    def _converse(self, line: int) -> None:
        os.set_blocking(line, False)
        self._line, text = line, b""
        with contextlib.suppress(ConnectionError):
            while self._is_plugged:
                readable, _, _ = select.select([line], [line] if self._unsent else [], [], 0.01)
                self._send(b"")
                if not readable:
                    continue
                if not (more := os.read(line, 4096)):
                    break
                *commands, text = (text + more).split(b"\n")
                with self._lock:
                    for command in filter(None, commands):
                        self._obey(command.decode())
                self.on_motors()
        with self._lock:
            self._line = None
            os.close(line)

    def _obey(self, command: str) -> None:
        self.commands.append(command)
        if motor := re.fullmatch(r"!MV(D?)([01])=(-?\d+)", command):
            self._speeds[int(motor[2])] = max(-100, min(100, int(motor[3])))
            self._decays_at_ms[int(motor[2])] = self.time_ms + 1000 if motor[1] else math.inf
        elif sensors := re.fullmatch(r"!S\+(\d+),(\d+)", command):
            self._periods_ms |= {bit: int(sensors[2]) for bit in range(32) if int(sensors[1]) >> bit & 1}
        elif command == "!S-":
            self._periods_ms = {}
        elif command in ("!M+", "!M-"):
            self._is_driving = command == "!M+"
        elif command in ("E+", "E-"):
            self._is_streaming = command == "E+"
        elif command in ("!E0", "!E2", "!E3", "!E4"):
            self._time_bytes = int(command[2])


def run_on_a_box(device: Pushbot, client: Client) -> None:
    """Its tracks turn freely, it is being turned at 1 rad/s, and it sees a line on which x is 2y + 1."""
    rows = np.arange(50)

    def step() -> None:
        device.see(2 * rows + 1, rows, rows % 2, 1000 * device.time_ms + 100 * rows)
        device.feel([0, 0, 1], [device.time_ms % 7 / 1000, 0, 9.8])
        device.step([command / 100 * FULL_SPEED_MPS for command in device.motors])

    client.node.create_timer(STEP_MS / 1000, step)


def events_of(packet: Message) -> tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]:
    """x, y, polarity and microseconds, from the encoding `libcaer`."""
    addresses, times_us = np.frombuffer(packet.events, "<u4").astype(np.int64).reshape(-1, 2).T
    return addresses >> 17, addresses >> 2 & 0x7FFF, addresses >> 1 & 1, times_us + packet.time_base // 1000


def run_in_simulator(device: Pushbot, stack: Stack, client: Client, scenario: str, own: Parameters) -> None:
    """Starts the nodes and the simulator, with its `own` parameters. All sensing and driving passes
    through the device. The simulator gives the clock, and judges the run."""
    motors = client.node.create_publisher(Twist, "body/cmd_vel", 1)

    def drive() -> None:
        left_mps, right_mps = (command / 100 * FULL_SPEED_MPS for command in device.motors)
        twist = Twist()
        twist.linear.x, twist.angular.z = (left_mps + right_mps) / 2, (right_mps - left_mps) / TRACK_M
        motors.publish(twist)

    def on_odometry(odometry: Message) -> None:
        twist = odometry.twist.twist
        device.step([twist.linear.x + side * TRACK_M * twist.angular.z for side in (-0.5, 0.5)])
        drive()

    def on_imu(imu: Message) -> None:
        device.feel(*([each.x, each.y, each.z] for each in (imu.angular_velocity, imu.linear_acceleration)))

    device.on_motors = drive
    client.node.create_subscription(Odometry, "body/odom", on_odometry, 100)
    client.node.create_subscription(Imu, "body/imu/data", on_imu, 100)
    client.node.create_subscription(
        EventPacket, "body/events", lambda seen: device.see(*events_of(seen)), 100
    )
    shared = {"scenario": scenario, "use_sim_time": True}
    for node in (*ROBOT_NODES, "dvs_avoider"):
        stack.start(node, shared)
    stack.start("pushbot_base", {**shared, **device.parameters()})
    client.wait_for_nodes(*stack.processes)
    stack.remappings = {topic: f"body/{topic}" for topic in ("events", "imu/data", "odom", "tf", "cmd_vel")}
    rates = {"sim.imu_rate_hz": IMU_RATE_HZ, "sim.odometry_rate_hz": 1000 / STEP_MS}
    stack.start("simulator", {"scenario": scenario, **rates, **own})
    stack.remappings = {}
