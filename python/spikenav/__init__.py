"""Spiking navigation for ground robots: the planner, the networks and the simulator.

`docs/research.md` is the manual.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING

# ROS 2 calls the package of spikenav's messages `spikenav` too. Whichever is found first serves both.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from spikenav._native import NoPlanError, __version__
    from spikenav.network import Network, Projection, Run, Sparse, networks
    from spikenav.planner import Plan, Planner
    from spikenav.simulation import Senses, Simulation

__all__ = [
    "Network",
    "NoPlanError",
    "Plan",
    "Planner",
    "Projection",
    "Run",
    "Senses",
    "Simulation",
    "Sparse",
    "__version__",
    "networks",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imports on first use, so that a node which wants only the messages needs none of it."""
        if name in __all__:
            try:
                importlib.import_module("spikenav._native")
            except ModuleNotFoundError as error:
                raise AttributeError(f"spikenav.{name} needs `pip install .` in the checkout") from error
            for part in ("_native", "network", "planner", "simulation"):
                module = importlib.import_module(f"spikenav.{part}")
                globals().update({key: value for key, value in vars(module).items() if key in __all__})
            return globals()[name]
        raise AttributeError(f"module 'spikenav' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
