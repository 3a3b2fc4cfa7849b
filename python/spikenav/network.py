"""Networks as plain data, and a way to run one by itself."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spikenav import _native
from spikenav._options import Config, PathLike, Settings, listed, options, to_json

_COLUMNS = ("from", "to", "weights", "delay_steps")


@dataclass
class Sparse:
    """Synapses that are listed one by one. Their delays are added to the projection's."""

    senders: ArrayLike
    targets: ArrayLike
    weights: ArrayLike
    delay_steps: ArrayLike = ()

    def _columns(self) -> tuple[Any, Any, Any, Any]:
        def counts(values: ArrayLike) -> NDArray[np.uint32]:
            whole = np.ascontiguousarray(values).astype(np.uint32)
            if not np.array_equal(whole, np.ascontiguousarray(values)):
                raise ValueError("sparse senders, targets and delays must be whole numbers from 0")
            return whole

        weights = np.ascontiguousarray(self.weights, np.float32)
        return counts(self.senders), counts(self.targets), weights, counts(self.delay_steps)


@dataclass
class Projection:
    """The synapses from one population to another.

    `weights` is a `Sparse`, a matrix with a row for each sender, or one of the file's forms, such as
    `{"one_to_one": 0.05}`.
    """

    sender: str
    target: str
    weights: Any
    tau_s: float = 0.0
    delay_steps: int = 1
    plasticity: dict[str, Any] | None = None


@dataclass
class Network:
    """A description, to read and to change. `populations` has the keys of the JSON file, by name."""

    name: str
    populations: dict[str, dict[str, Any]]
    projections: list[Projection] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    step_s: float = 0.001

    @classmethod
    def built_in(cls, name: str, config: Config = (), settings: Settings = None) -> Self:
        """As a robot with these parameter files and settings has it."""
        for description in _native.Description.built_in(options(config, settings)):
            if description.name() == name:
                return cls._of(description)
        raise ValueError(_native.Description.absence(name))

    @classmethod
    def load(cls, file: PathLike, step_s: float = 1e-4) -> Self:
        """From JSON or NIR. `step_s` is the step that another program's NIR file was made for."""
        return cls._of(_native.Description.load(file, step_s))

    def save(self, file: PathLike) -> list[str]:
        """As .json, .nir or .svg. Returns what NIR cannot say."""
        return self._description().save(file)

    def projection(self, sender: str, target: str) -> Projection:
        """The first between these two."""
        for projection in self.projections:
            if (projection.sender, projection.target) == (sender, target):
                return projection
        known = ", ".join(f"{one.sender} to {one.target}" for one in self.projections)
        raise ValueError(f"there is no projection from {sender} to {target}, only {known}")

    def start(
        self,
        probes: str | Iterable[str] = "*.spikes",
        lesion: Literal["silenced", "shuffled"] | None = None,
        seed: int = 0,
    ) -> "Run":
        """Its neurons at rest. `seed` draws the shuffling."""
        return Run(_native.Network(self._description(), listed(probes), lesion, seed), self.step_s)

    @classmethod
    def _of(cls, description: _native.Description) -> Self:
        stored = json.loads(description.json())
        populations = {population.pop("name"): population for population in stored["populations"]}
        projections = []
        for link in stored["projections"]:
            sender, target, weights = link.pop("from"), link.pop("to"), link.pop("weights")
            if "matrix" in weights:
                weights = np.array(weights["matrix"], np.float32).reshape(populations[sender]["size"], -1)
            elif "sparse" in weights:
                weights = Sparse(*(np.array(weights["sparse"].get(key, ())) for key in _COLUMNS))
            projections.append(Projection(sender, target, weights, **link))
        return cls(
            stored["name"], populations, projections, stored["inputs"], stored["outputs"], stored["step_s"]
        )

    def _description(self) -> _native.Description:
        links, sparse = [], []
        for index, projection in enumerate(self.projections):
            rest, weights = dict(vars(projection)), projection.weights
            link = {"from": rest.pop("sender"), "to": rest.pop("target"), **rest}
            if isinstance(weights, Sparse):
                sparse.append((index, *weights._columns()))
                link["weights"] = {"sparse": {key: [] for key in _COLUMNS}}
            elif not isinstance(weights, dict):
                link["weights"] = {"matrix": self._matrix(projection).ravel()}
            links.append(link)
        populations = [{"name": name, **population} for name, population in self.populations.items()]
        stored = {**vars(self), "populations": populations, "projections": links}
        fields = [
            f'"{key}": [\n' + ",\n".join(map(to_json, value)) + "\n]"
            if key in ("populations", "projections")
            else f'"{key}": {to_json(value)}'
            for key, value in {"format": "spikenav-network", "version": 1, **stored}.items()
        ]
        return _native.Description("{" + ",\n".join(fields) + "}", sparse)

    def _matrix(self, projection: Projection) -> NDArray[np.float32]:
        """A transposed matrix has the right count of weights, so only its shape gives it away."""
        matrix, ends = np.asarray(projection.weights, np.float32), (projection.sender, projection.target)
        shape = tuple(self.populations.get(end, {}).get("size") for end in ends)
        if None not in shape and matrix.shape != shape:
            raise ValueError(
                f"the weights from {ends[0]} to {ends[1]} have the shape {matrix.shape}, not {shape}"
            )
        return matrix


class Run:
    """A network's state. `Network.start` makes one."""

    def __init__(self, network: _native.Network, step_s: float) -> None:
        self._network, self._step_s = network, step_s

    def advance(self, steps: int, inputs: Mapping[str, ArrayLike] | None = None) -> dict[str, NDArray[Any]]:
        """Each input has a value for each neuron, or a row of them for each step. A source fires at a 1.

        Returns what each probe has gathered, in the form of a probe's file. Other threads run meanwhile.
        """
        if steps < 0:
            raise ValueError(f"it cannot advance by {steps} steps")
        fed = [(name, np.ascontiguousarray(values, np.float32)) for name, values in (inputs or {}).items()]
        return {name: self._records(name, *columns) for name, *columns in self._network.run(steps, fed)}

    def _records(self, name: str, steps: bytearray, words: bytearray) -> NDArray[Any]:
        quantity, count = name.rsplit(".", 1)[1], len(steps) // 8
        last = (
            ("neuron", "u4")
            if quantity == "spikes"
            else (quantity, "f4", (len(words) // 4 // max(count, 1),))
        )
        records = np.empty(count, [("step", "i8"), ("time_s", "f8"), last])
        records["step"] = np.frombuffer(steps, np.int64)
        records["time_s"] = records["step"] * self._step_s
        records[last[0]] = np.frombuffer(words, last[1]).reshape(records[last[0]].shape)
        return records

    def network(self) -> Network:
        """Its description, with the weights that it has learned."""
        return Network._of(self._network.description())

    def activity(self) -> dict[str, int]:
        """Its `spikes` and `synaptic_operations` so far."""
        return dict(zip(("spikes", "synaptic_operations"), self._network.activity(), strict=True))


def networks(config: Config = (), settings: Settings = None) -> list[str]:
    """The names of those that a robot with these parameter files and settings has."""
    return [description.name() for description in _native.Description.built_in(options(config, settings))]
