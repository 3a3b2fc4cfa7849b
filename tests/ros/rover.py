"""Stand-ins for a RoboClaw on a pseudo-terminal and a phone on loopback, before the simulator."""

import base64
import binascii
import contextlib
import functools
import hashlib
import json
import operator
import os
import select
import socket
import struct
import threading
import time
import tty
from pathlib import Path

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, MagneticField, NavSatFix

from client import Client, Message

TRACK_M, FULL_SPEED_MPS, COUNTS_PER_M = 0.42, 0.83, 5000
# How many bytes follow the address and the command, without the CRC. A read has none, and no CRC.
DATA_BYTES = {14: 1, 15: 0, 34: 4, 37: 8, 78: 0}
WEBSOCKET_GUID = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"


class Roboclaw:
    """Obeys its last command for ever, unless it has been given a time-out. M1 is on the left."""

    def __init__(self, client: Client, port: Path) -> None:
        self.port = port
        self.speeds_mps = [0.0, 0.0]
        self.timeout_s = 0.0
        self._counts, self._heard_s, self._counted_s = [0.0, 0.0], 0.0, time.monotonic()
        self._is_plugged, self._command = False, Twist()
        self._wheels_mps = [0.0, 0.0]
        client.repeat("body/cmd_vel", self._command)
        client.node.create_timer(0.02, self._drive)
        client.node.create_subscription(Odometry, "body/odom", self._on_odometry, 10)

    def plug(self) -> None:
        """As after a loss of power: it has forgotten its counts and its time-out."""
        own_end, other_end = os.openpty()
        tty.setraw(other_end)
        self.port.symlink_to(os.ttyname(other_end))
        self._is_plugged, self._counts, self.timeout_s, self.speeds_mps = True, [0.0, 0.0], 0.0, [0.0, 0.0]
        self._thread = threading.Thread(target=self._serve, args=(own_end, other_end), daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        self._is_plugged = False
        self._thread.join()
        self.port.unlink()

    def _on_odometry(self, odometry: Message) -> None:
        twist = odometry.twist.twist
        self._wheels_mps = [twist.linear.x + side * TRACK_M * twist.angular.z for side in (-0.5, 0.5)]

    def _drive(self) -> None:
        if 0 < self.timeout_s < time.monotonic() - self._heard_s:
            self.speeds_mps = [0.0, 0.0]
        left_mps, right_mps = self.speeds_mps
        self._command.linear.x, self._command.angular.z = (
            (left_mps + right_mps) / 2,
            (right_mps - left_mps) / TRACK_M,
        )

    def _serve(self, own_end: int, other_end: int) -> None:
        while self._is_plugged:
            if select.select([own_end], [], [], 0.05)[0]:
                os.write(own_end, self._answer(os.read(own_end, 99)))
        os.close(own_end)
        os.close(other_end)

    def _answer(self, packet: bytes) -> bytes:
        length = DATA_BYTES.get(packet[1], -1) if packet[1:] and packet[0] == 0x80 else -1
        if (
            length < 0
            or len(packet) != (length + 4 if length else 2)
            or (length and binascii.crc_hqx(packet, 0))
        ):
            return b""
        self._heard_s, command, data = time.monotonic(), packet[1], packet[2:-2]
        if command == 14:
            self.timeout_s = data[0] / 10
        elif command == 34:
            self.speeds_mps = [duty / 32767 * FULL_SPEED_MPS for duty in struct.unpack(">2h", data)]
        elif command == 37:
            self.speeds_mps = [rate / COUNTS_PER_M for rate in struct.unpack(">2i", data)]
        else:
            reply = bytes([round(self.timeout_s * 10)]) if command == 15 else self._read_counts()
            return reply + struct.pack(">H", binascii.crc_hqx(packet + reply, 0))
        return b"\xff"

    def _read_counts(self) -> bytes:
        elapsed_s, self._counted_s = self._heard_s - self._counted_s, self._heard_s
        for side, speed_mps in enumerate(self._wheels_mps):
            self._counts[side] += speed_mps * elapsed_s * COUNTS_PER_M
        return struct.pack(">2i", *map(round, self._counts))


class Phone:
    """The SensorServer app on a phone that lies screen up, top forward."""

    def __init__(self, client: Client) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.sockets: dict[str, socket.socket] = {}
        self.is_in_range = True
        self.connections = 0
        threading.Thread(target=self._accept, daemon=True).start()
        client.node.create_subscription(NavSatFix, "body/gps/fix", self._on_fix, 10)
        client.node.create_subscription(Imu, "body/imu/data", self._on_imu, 10)
        client.node.create_subscription(MagneticField, "body/imu/mag", self._on_field, 10)

    def _accept(self) -> None:
        while True:
            connection, _ = self._listener.accept()
            request = connection.recv(4096).split()
            key = request[[word.lower() for word in request].index(b"sec-websocket-key:") + 1]
            proof = base64.b64encode(hashlib.sha1(key + WEBSOCKET_GUID).digest())
            connection.sendall(
                b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
                b"Sec-WebSocket-Accept: %s\r\n\r\n" % proof
            )
            path = request[1].decode()
            if path == "/gps":
                cached = {
                    "latitude": 1.0,
                    "longitude": 1.0,
                    "accuracy": 1.0,
                    "time": 5,
                    "lastKnowLocation": True,
                }
                connection.sendall(text_frame(cached))
            self.sockets[path] = connection
            self.connections += 1

    def _send(self, path: str, content: object) -> None:
        if self.is_in_range and path in self.sockets:
            with contextlib.suppress(OSError):
                self.sockets[path].sendall(text_frame(content))

    def _send_vector(self, sensor: str, vector: Message, scale: float = 1.0) -> None:
        values = [-vector.y * scale, vector.x * scale, vector.z * scale]
        sample = {"accuracy": 3, "timestamp": time.monotonic_ns(), "values": values}
        self._send(f"/sensor/connect?type=android.sensor.{sensor}", sample)

    def _on_imu(self, imu: Message) -> None:
        self._send_vector("gyroscope", imu.angular_velocity)
        self._send_vector("accelerometer", imu.linear_acceleration)

    def _on_field(self, field: Message) -> None:
        self._send_vector("magnetic_field", field.magnetic_field, 1e6)

    def _on_fix(self, fix: Message) -> None:
        place = {"latitude": fix.latitude, "longitude": fix.longitude, "altitude": 400.0, "bearing": 0.0}
        self._send(
            "/gps", {**place, "accuracy": 0.2, "time": time.time_ns() // 10**6, "lastKnowLocation": False}
        )


def text_frame(content: object) -> bytes:
    text = json.dumps(content).encode()
    return (bytes([0x81, len(text)]) if len(text) < 126 else struct.pack(">BBH", 0x81, 126, len(text))) + text


def sentence(fields: str) -> bytes:
    return f"${fields}*{functools.reduce(operator.xor, fields.encode()):02X}\r\n".encode()
