"""A user of the stack that shares no code with it: plain rclpy."""

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from spikenav.msg import ControlStatus, MissionStatus, Order, OrderResult, Waypoint
from spikenav.srv import FollowRoute
from std_srvs.srv import SetBool
from tf2_msgs.msg import TFMessage

from stack import PATIENCE_S

# rclpy's generated types carry no annotations.
Message = Any

RELIABLE = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def pose_at(x_m: float, y_m: float, yaw_rad: float = 0.0, frame: str = "map") -> Message:
    pose = PoseStamped()
    pose.header.frame_id = frame
    pose.pose.position.x, pose.pose.position.y = float(x_m), float(y_m)
    pose.pose.orientation.z, pose.pose.orientation.w = math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)
    return pose


def transform(parent: str, child: str, x_m: float, y_m: float, yaw_rad: float = 0.0) -> Message:
    edge = TransformStamped(child_frame_id=child)
    edge.header.frame_id = parent
    edge.transform.translation.x, edge.transform.translation.y = float(x_m), float(y_m)
    edge.transform.rotation = pose_at(0, 0, yaw_rad).pose.orientation
    return TFMessage(transforms=[edge])


def place_of(pose: Message) -> tuple[float, float]:
    return pose.position.x, pose.position.y


def yaw_of(pose: Message) -> float:
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


@dataclass
class Goal:
    handle: Any
    outcome: Any
    feedback: list[Message]


class Client:
    def __init__(self, namespace: str) -> None:
        self.node = rclpy.create_node("client", namespace=namespace, start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._actions: dict[str, Any] = {}
        self.control = self.record("control_status", ControlStatus)
        self.mission = self.record("mission_status", MissionStatus, LATCHED)
        self.truth = self.record("ground_truth", Odometry)
        self.diagnostics = self.record("diagnostics", DiagnosticArray)

    def close(self) -> None:
        for action in self._actions.values():
            action.destroy()
        self._executor.shutdown()
        self.node.destroy_node()

    def record(self, topic: str, kind: type, qos: Any = RELIABLE) -> list[Message]:
        """A list that grows by each message on the topic."""
        messages: list[Message] = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def wait_until(self, condition: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, f"waited in vain for {what}"
            self._executor.spin_once(timeout_sec=0.02)

    def next(self, messages: list[Message], matches: Callable[[Message], object], what: str) -> Message:
        """Waits until the newest of the recorded messages is a new one that matches."""
        seen = len(messages)
        self.wait_until(lambda: len(messages) > seen and matches(messages[-1]), what)
        return messages[-1]

    def latch(self, topic: str, message: Message) -> None:
        self.node.create_publisher(type(message), topic, LATCHED).publish(message)

    def repeat(self, topic: str, message: Message, qos: Any = RELIABLE) -> Any:
        """Publishes the message, as it is then, at 50 Hz until the returned timer is cancelled."""
        publisher = self.node.create_publisher(type(message), topic, qos)
        return self.node.create_timer(0.02, lambda: publisher.publish(message))

    def call(self, name: str, service: Any, **fields: object) -> Message:
        caller = self.node.create_client(service, name)
        self.wait_until(caller.service_is_ready, f"the service {name}")
        return self._answer(caller.call_async(service.Request(**fields)), name)

    def order(self, **fields: object) -> Message:
        """Repeats an order until it is answered."""
        order = Order(id=secrets.randbits(63), **fields)
        results = self.record("order_results", OrderResult, LATCHED)
        repeats = self.repeat("orders", order)
        self.wait_until(lambda: any(result.order.id == order.id for result in results), "the order's result")
        repeats.cancel()
        return next(result for result in results if result.order.id == order.id)

    def send_goal(self, name: str, action: Any, **fields: object) -> Goal:
        if name not in self._actions:
            self._actions[name] = ActionClient(self.node, action, name)
        self.wait_until(self._actions[name].server_is_ready, f"the action {name}")
        feedback: list[Message] = []
        sent = self._actions[name].send_goal_async(
            action.Goal(**fields), lambda message: feedback.append(message.feedback)
        )
        handle = self._answer(sent, name)
        assert handle.accepted
        return Goal(handle, handle.get_result_async(), feedback)

    def cancel(self, goal: Goal) -> Message:
        return self._answer(goal.handle.cancel_goal_async(), "the cancel")

    def outcome(self, goal: Goal) -> Message:
        """Has the fields `status` and `result`."""
        return self._answer(goal.outcome, "the goal")

    def health(self, node: str) -> dict[str, str]:
        """The node's newest diagnostic values, and its `message`; empty before the first."""
        statuses = (status for array in reversed(self.diagnostics) for status in array.status)
        for status in statuses:
            if status.name == f"{self.node.get_namespace()}/{node}":
                return {"message": status.message} | {pair.key: pair.value for pair in status.values}
        return {}

    def wait_for_nodes(self, *nodes: str) -> None:
        """Discovery can take seconds, and finds each node on its own. What is sent before is lost."""
        self.wait_until(lambda: all(map(self.health, nodes)), ", ".join(nodes))

    def set_paused(self, is_paused: bool) -> None:
        assert self.call("pause", SetBool, data=is_paused).success

    def wait_for_controller(self, controller: str, reason: str = "") -> Message:
        return self.next(
            self.control,
            lambda status: status.controller == controller and reason in status.reason,
            f"control by {controller} ({reason})",
        )

    def wait_for_mission(self, state: str) -> Message:
        return self.next(self.mission, lambda status: status.state == state, f"the mission state {state}")

    def drive_off(self) -> None:
        assert self.call("follow_route", FollowRoute, waypoints=[Waypoint(x_m=5000.0)]).success
        self.wait_for_motion()

    def wait_for_motion(self) -> None:
        self.next(self.truth, lambda truth: truth.twist.twist.linear.x > 0.5, "the robot to move")

    def wait_for_standstill(self) -> Message:
        """Returns the true pose."""
        return self.next(self.truth, lambda truth: truth.twist.twist == Twist(), "a standstill").pose.pose

    def _answer(self, future: Any, what: str) -> Message:
        self.wait_until(future.done, f"an answer to {what}")
        return future.result()
