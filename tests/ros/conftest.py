"""Each test gets a namespace, nodes and a client of its own."""

import itertools
import os
from collections.abc import Iterator

import pytest
import rclpy

from browser import Browser
from client import Client
from stack import Stack

_numbers = itertools.count()


@pytest.fixture(scope="session", autouse=True)
def ros() -> Iterator[None]:
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST":
        pytest.exit("these tests publish velocities: run them through scripts/test or scripts/with-ros", 2)
    rclpy.init()
    yield
    rclpy.shutdown()


@pytest.fixture
def stack() -> Iterator[Stack]:
    nodes = Stack(f"/rover_{next(_numbers)}")
    yield nodes
    statuses = nodes.close()
    assert not any(statuses.values()), f"a node did not exit cleanly: {statuses}"


@pytest.fixture
def client(stack: Stack) -> Iterator[Client]:
    user = Client(stack.namespace)
    yield user
    user.close()


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = Browser()
    yield chromium
    chromium.close()
