"""One simulated robot under either runner, so that a test can be written once for both."""

import json
import os
import signal
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Point, Twist
from spikenav.msg import KeptMission, Reflex, Restrictions, Waypoint, Zones
from spikenav.srv import FollowRoute
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger

from client import LATCHED, RELIABLE, Client, Message
from stack import LEARNING_NODES, Stack

ROOT = Path(__file__).resolve().parents[2]
LONGEST_WAIT_S = 120.0


@dataclass
class State:
    """The motion and the place are the simulator's truth. Velocities are a speed and a turn rate."""

    time_s: float = 0.0
    x_m: float = 0.0
    y_m: float = 0.0
    motion: tuple[float, ...] = (0.0, 0.0)
    command: tuple[float, ...] = (0.0, 0.0)
    controller: str = ""
    reason: str = ""
    mission: str = ""
    mission_reason: str = ""


class Robot(ABC):
    @abstractmethod
    def start(self, scenario: Path) -> None:
        """With no mission."""

    @abstractmethod
    def wait_until(self, condition: Callable[[State], object], what: str) -> State: ...

    @abstractmethod
    def order(self, name: str, value: object = None) -> None:
        """`drive` to an x, `forbid` the 2 m round an x, `pause` or not, or `cancel`."""

    @abstractmethod
    def hold(self, topic: str, value: object) -> None:
        """Repeats a flag or a speed, until the value is None. A word after the topic is another sender."""

    @abstractmethod
    def enable(self, sensor: str, is_working: bool) -> None: ...

    @abstractmethod
    def kill(self, node: str) -> None: ...

    @abstractmethod
    def restart(self, node: str) -> None: ...

    @abstractmethod
    def stall(self, node: str, is_stalled: bool) -> None: ...

    def replace(self, node: str) -> None:
        self.kill(node)
        self.restart(node)
        self.let_pass(1.0)

    def drive_off(self) -> None:
        self.order("drive", 5000.0)
        self.wait_for_motion()

    def wait_for_motion(self) -> None:
        self.wait_until(lambda state: state.motion[0] > 0.5, "the robot to move")

    def wait_for_standstill(self) -> State:
        return self.wait_until(lambda state: not any(state.motion), "a standstill")

    def wait_for_controller(self, controller: str, reason: str = "") -> State:
        return self.wait_until(
            lambda state: state.controller == controller and reason in state.reason,
            f"control by {controller} ({reason})",
        )

    def wait_for_mission(self, mission: str) -> State:
        return self.wait_until(lambda state: state.mission == mission, f"the mission state {mission}")

    def let_pass(self, duration_s: float) -> State:
        end_s = self.wait_until(bool, "the state").time_s + duration_s
        return self.wait_until(lambda state: state.time_s >= end_s, "time to pass")


class Nodes(Robot):
    def __init__(self, stack: Stack, client: Client) -> None:
        self.stack, self.client = stack, client
        self._held: dict[str, Any] = {}
        self._copies = {
            "navigator": client.record("mission", KeptMission, LATCHED),
            "arbiter": client.record("mission_backup", KeptMission, LATCHED),
        }
        self._restrictions = [
            client.record(topic, Restrictions, LATCHED) for topic in ("restrictions", "restrictions_backup")
        ]

    def start(self, scenario: Path) -> None:
        self.stack.simulate({"scenario": str(scenario)})

    def wait_until(self, condition: Callable[[State], object], what: str) -> State:
        self.client.next(self.client.truth, lambda _: condition(self._state()), what)
        return self._state()

    def order(self, name: str, value: object = None) -> None:
        if name == "forbid":
            copies = self.client.record("zones_backup", Zones, LATCHED)
            answer = self.client.order(kind="paint", paint="forbidden", points=[Point(x=value)], radius_m=2.0)
            self.client.wait_until(lambda: copies and copies[-1].zones, "the guard's copy")
        elif name == "drive":
            answer = self.client.call("follow_route", FollowRoute, waypoints=[Waypoint(x_m=value)])
        elif name == "pause":
            answer = self.client.call("pause", SetBool, data=value)
        else:
            answer = self.client.call("cancel", Trigger)
        assert answer.success

    def hold(self, topic: str, value: object) -> None:
        if topic in self._held:
            timer, publisher = self._held.pop(topic)
            timer.cancel()
            self.client.node.destroy_publisher(publisher)
        if value is None:
            return
        if isinstance(value, bool):
            message = Bool(data=value)
        else:
            twist = Twist()
            twist.linear.x = value
            message = twist if topic == "cmd_vel_teleop" else Reflex(active=True, twist=twist)
        qos = LATCHED if topic == "operator_stop" else RELIABLE
        publisher = self.client.node.create_publisher(type(message), topic.split()[0], qos)
        timer = self.client.node.create_timer(0.01, lambda: publisher.publish(message))
        self._held[topic] = timer, publisher

    def enable(self, sensor: str, is_working: bool) -> None:
        self.client.call(f"simulator/enable_{sensor}", SetBool, data=is_working)

    def kill(self, node: str) -> None:
        self._wait_for_copies()
        self.stack.stop(node, signal.SIGKILL)

    def restart(self, node: str) -> None:
        self._copies.get(node, []).clear()
        self.stack.restart(node)

    def stall(self, node: str, is_stalled: bool) -> None:
        self.stack.processes[node].send_signal(signal.SIGSTOP if is_stalled else signal.SIGCONT)

    def replace(self, node: str) -> None:
        own, heard = self._restrictions[0], len(self._restrictions[0])
        super().replace(node)
        if node == "arbiter":
            self.client.wait_until(lambda: len(own) > heard, "the new arbiter's restrictions")
        self._wait_for_copies()

    def _wait_for_copies(self) -> None:
        """Each topic is discovered on its own, so the robot may drive before these have been exchanged."""
        for node, copies in self._copies.items():
            if node in self.stack.processes:
                self.client.wait_until(lambda kept=copies: kept and kept[-1].waypoints, f"the {node}'s copy")  # type: ignore[misc]
        own, copy = self._restrictions

        def is_copied() -> bool:
            fields = Restrictions.get_fields_and_field_types().keys() - {"lifted"}
            return bool(own and copy) and all(
                getattr(own[-1], name) == getattr(copy[-1], name) for name in fields
            )

        self.client.wait_until(is_copied, "the copy of the restrictions")

    def _state(self) -> State:
        truth, state = self.client.truth[-1], State()
        state.time_s = truth.header.stamp.sec + truth.header.stamp.nanosec / 1e9
        state.x_m, state.motion = truth.pose.pose.position.x, _velocity(truth.twist.twist)
        state.y_m = truth.pose.pose.position.y
        for status in self.client.control[-1:]:
            state.controller, state.reason = status.controller, status.reason
            state.command = _velocity(status.command)
        for status in self.client.mission[-1:]:
            state.mission, state.mission_reason = status.state, status.reason
        return state


def _velocity(twist: Message) -> tuple[float, float]:
    return twist.linear.x, twist.angular.z


@cache
def _lockstep_program() -> Path:
    build = ["cargo", "build", "--release", "--locked", "--features", "ros", "--example", "lockstep_robot"]
    subprocess.run(build, cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "examples" / "lockstep_robot"


class Lockstep(Robot):
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._held: dict[str, object] = {}
        self._actions: list[tuple[str, str, object]] = []

    def start(self, scenario: Path) -> None:
        left_out = [*LEARNING_NODES, "openspace_avoider", "dvs_avoider"]
        command = [str(_lockstep_program()), str(scenario), *left_out]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def close(self) -> None:
        if self._process:
            self._process.communicate()

    def wait_until(self, condition: Callable[[State], object], what: str) -> State:
        state = self._tick()
        deadline_s = state.time_s + LONGEST_WAIT_S
        while not condition(state):
            assert state.time_s < deadline_s, f"waited in vain for {what}: {state}"
            state = self._tick()
        return state

    def order(self, name: str, value: object = None) -> None:
        self._actions.append(("order", name, value))

    def hold(self, topic: str, value: object) -> None:
        self._held[topic] = value

    def enable(self, sensor: str, is_working: bool) -> None:
        self._actions.append(("enable", sensor, is_working))

    def kill(self, node: str) -> None:
        self._actions.append(("kill", node, None))

    def restart(self, node: str) -> None:
        self._actions.append(("restart", node, None))

    def stall(self, node: str, is_stalled: bool) -> None:
        self._actions.append(("stall", node, is_stalled))

    def _tick(self) -> State:
        assert self._process
        assert self._process.stdin
        assert self._process.stdout
        held = [("send", topic, value) for topic, value in self._held.items() if value is not None]
        print(json.dumps(self._actions + held), file=self._process.stdin, flush=True)
        self._actions.clear()
        return State(**json.loads(self._process.stdout.readline()))
