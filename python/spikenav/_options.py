"""Arguments that several classes take."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

PathLike = str | os.PathLike[str]
Config = PathLike | Iterable[PathLike]
Settings = Mapping[str, Any] | None


def listed(one_or_many: PathLike | Iterable[object]) -> list[Any]:
    return [one_or_many] if isinstance(one_or_many, str | os.PathLike) else list(one_or_many)


def to_json(value: object) -> str:
    """NumPy's numbers and arrays, and paths, count as what they stand for."""
    return json.dumps(
        value,
        ensure_ascii=False,
        default=lambda odd: odd.tolist() if hasattr(odd, "tolist") else os.fspath(odd),
    )


def options(config: Config, settings: Settings) -> tuple[list[PathLike], list[str]]:
    """As `--config` and `--set` would give them."""
    return listed(config), [f"{name}={to_json(value)}" for name, value in (settings or {}).items()]
