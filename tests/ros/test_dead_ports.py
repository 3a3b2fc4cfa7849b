"""A restarted node keeps off its predecessor's shared memory, where it could stay deaf."""

import mmap
import re
import signal
import time
from pathlib import Path

import pytest
from rclpy.utilities import get_rmw_implementation_identifier

from stack import PATIENCE_S, Stack

NODE = "cmd_vel_watchdog"


def ports_of_new_node(stack: Stack, capfd: pytest.CaptureFixture[str]) -> set[str]:
    """With no other node about, it maps only the ports that it listens on."""
    stack.start(NODE, {})
    log, deadline = "", time.monotonic() + PATIENCE_S
    while "started" not in log:
        assert time.monotonic() < deadline, f"waited in vain for the node to start: {log}"
        time.sleep(0.02)
        log += capfd.readouterr().err
    maps = Path(f"/proc/{stack.processes[NODE].pid}/maps").read_text()
    return set(re.findall(r"/dev/shm/fastrtps_port\d+$", maps, re.MULTILINE))


@pytest.mark.parametrize("is_cleared_away", [False, True])
def test_a_port_that_a_sender_still_maps_is_not_taken_again(
    stack: Stack, capfd: pytest.CaptureFixture[str], is_cleared_away: bool
) -> None:
    if "fastrtps" not in get_rmw_implementation_identifier():
        pytest.skip("only Fast DDS has these ports")
    first = ports_of_new_node(stack, capfd)
    port = min(first)
    with Path(port).open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ):
        stack.stop(NODE, signal.SIGKILL)
        if is_cleared_away:
            # As Fast DDS does in any process that opens the port next.
            Path(port).unlink()
            Path(f"{port}_el").unlink()
        second = ports_of_new_node(stack, capfd)
    assert second
    assert port not in second
