"""The planner on NumPy arrays."""

import heapq
import itertools
import math
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

from spikenav import Network, NoPlanError, Planner

Cell = tuple[int, int]


def step_cost(costs: NDArray[np.float64], one: Cell, other: Cell) -> float:
    """A diagonal step may not cut an obstacle's corner."""
    is_cut = math.isinf(costs[one[0], other[1]] + costs[other[0], one[1]])
    return math.inf if is_cut else math.dist(one, other) * float(costs[one] + costs[other]) / 2


def dijkstra(costs: NDArray[np.float64], goal: Cell) -> dict[Cell, float]:
    settled: dict[Cell, float] = {}
    queue = [(0.0, goal)]
    while queue:
        cost, cell = heapq.heappop(queue)
        if cell in settled or math.isinf(cost):
            continue
        settled[cell] = cost
        for row, column in itertools.product(*(range(at - 1, at + 2) for at in cell)):
            if 0 <= row < costs.shape[0] and 0 <= column < costs.shape[1]:
                heapq.heappush(queue, (cost + step_cost(costs, cell, (row, column)), (row, column)))
    return settled


@pytest.mark.parametrize("seed", range(6))
def test_costs_and_spike_times_are_dijkstras(seed: int) -> None:
    random = np.random.default_rng(seed)
    costs = np.where(random.random((20, 30)) < 0.15, np.inf, random.integers(1, 10, (20, 30)))
    costs[:3, :4] = costs[-3:, -4:] = 1
    expected, planner = dijkstra(costs, (18, 27)), Planner(costs)
    if seed % 2:
        planner.prepare()
    plan = planner.plan((2.5, 1.5), (27.5, 18.5))
    cells = [(row, column) for row, column in plan.cells.tolist()]
    assert (cells[0], cells[-1]) == ((1, 2), (18, 27))
    assert plan.cost == pytest.approx(expected[1, 2], rel=1e-3)
    assert sum(step_cost(costs, *pair) for pair in itertools.pairwise(cells)) == pytest.approx(
        plan.cost, rel=1e-3
    )
    times = planner.spike_times()
    assert [times[cell] for cell in cells] == pytest.approx([expected[cell] for cell in cells], rel=1e-3)


def test_a_map_has_a_scale_and_an_origin_whatever_its_layout_in_memory() -> None:
    costs = np.ones((80, 10), np.int64).T[:, ::2]
    plan = Planner(costs, cell_size_m=0.5, origin=(-10, 3)).plan((-9.25, 4.25), (8.75, 4.25))
    assert plan.path[[0, -1]].tolist() == [[-9.25, 4.25], [8.75, 4.25]]
    assert plan.length_m == pytest.approx(18)


@pytest.mark.parametrize(
    ("costs", "cause"),
    [
        ([1, 2], "rows and columns"),
        (np.ones((0, 3)), "rows and columns"),
        (np.ones((2, 2, 2)), "rows and columns"),
        ([[1, 1], [0, 1]], r"costs\[1, 0\] is 0"),
        ([[1, -np.inf]], r"costs\[0, 1\] is -inf"),
    ],
)
def test_a_bad_array_is_refused(costs: Any, cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        Planner(costs)


@pytest.mark.parametrize(
    ("goal_x", "cause"), [(8.5, "no (path|way)"), (99, "goal.*outside"), (math.nan, "goal")]
)
def test_no_plan_is_an_error_with_its_cause(goal_x: float, cause: str) -> None:
    costs = np.ones((5, 10))
    costs[:, 5] = np.inf
    with pytest.raises(NoPlanError, match=cause):
        Planner(costs).plan((0.5, 0.5), (goal_x, 0.5))


def lets_another_thread_run(work: Callable[[], object]) -> bool:
    """With this switch interval, Python never takes the lock from a thread that does not give it up."""
    may_run, has_run = threading.Event(), threading.Event()

    def wait() -> None:
        may_run.wait()
        has_run.set()

    other, interval_s = threading.Thread(target=wait), sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        may_run.set()
        for _ in range(500):
            work()
            if has_run.is_set():
                return True
        return False
    finally:
        sys.setswitchinterval(interval_s)
        other.join()


def test_plans_and_networks_release_the_interpreter_lock() -> None:
    planner, run = Planner(np.ones((300, 300))), Network.built_in("fear").start(probes=())
    assert not lets_another_thread_run(lambda: sum(range(10_000)))
    assert lets_another_thread_run(lambda: planner.plan((0.5, 0.5), (299.5, 200.5)))
    assert lets_another_thread_run(lambda: run.advance(10_000))
