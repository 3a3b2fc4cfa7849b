"""The spike wave on an array of costs."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spikenav import _native


class Plan(NamedTuple):
    """A cheapest way."""

    path: NDArray[np.float64]
    """The smoothed way, as rows of x and y."""
    cells: NDArray[np.int32]
    """The cells that the winning spikes passed, as rows of row and column."""
    length_m: float
    cost: float
    spikes: int


class Planner:
    """Plans on one map, as often as asked. Other threads run meanwhile.

    `costs[row, column]` is from 1 to a million, `inf` for an obstacle, or `nan` or masked for unknown.
    x runs along the columns and y along the rows, and `origin` is the outer corner of `costs[0, 0]`. Without
    `cell_size_m` the unit is the cell, and the middle of `costs[2, 5]` is at (5.5, 2.5).
    """

    def __init__(
        self,
        costs: ArrayLike,
        cell_size_m: float | None = None,
        origin: tuple[float, float] = (0.0, 0.0),
        radius_m: float = 0.0,
    ) -> None:
        grid = np.ascontiguousarray(np.ma.filled(np.ma.asarray(costs, np.float32), np.nan))
        is_placed = cell_size_m is not None or tuple(origin) != (0.0, 0.0)
        placement = (*origin, 1.0 if cell_size_m is None else cell_size_m) if is_placed else None
        self._planner, self._shape = _native.Planner(grid, placement, radius_m), grid.shape

    def prepare(self) -> None:
        """Runs a few waves over the whole map, by which later plans need far fewer spikes."""
        while not self._planner.prepare():
            time.sleep(0.002)

    def plan(self, start: Sequence[float], goal: Sequence[float]) -> Plan:
        """From one (x, y) to another. Raises `NoPlanError` with the cause."""
        path, cells, length_m, cost, spikes = self._planner.plan(start, goal)
        return Plan(
            np.frombuffer(path).reshape(-1, 2),
            np.frombuffer(cells, np.int32).reshape(-1, 2),
            length_m,
            cost,
            spikes,
        )

    def spike_times(self) -> NDArray[np.float64]:
        """When each cell fired in the last wave, which is its cost from the goal; `nan` if it did not."""
        return np.frombuffer(self._planner.spike_times()).reshape(self._shape)
