"""The installed package as a whole, and its manual."""

import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import spikenav

ROOT = Path(__file__).parents[2]
INSTALLED = Path(spikenav.__file__).parent


def python(folder: Path, *arguments: str, path: tuple[Path, ...] = (INSTALLED.parent,)) -> str:
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path))}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_version_is_the_crates(tmp_path: Path) -> None:
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
    assert spikenav.__version__ == version
    assert python(tmp_path, "-m", "spikenav", "--version").split() == ["spikenav", version]


def test_pip_has_installed_the_command_and_the_types() -> None:
    [command] = importlib.metadata.distribution("spikenav").entry_points
    assert (command.group, command.name, callable(command.load())) == ("console_scripts", "spikenav", True)
    assert {"py.typed", "_native.pyi"} <= {file.name for file in INSTALLED.iterdir()}


def test_the_stub_agrees_with_the_module(tmp_path: Path) -> None:
    # Alone, so that mypy need not read NumPy's types.
    (tmp_path / "spikenav").mkdir()
    for file in INSTALLED.glob("_native.*"):
        (tmp_path / "spikenav" / file.name).symlink_to(file)
    (tmp_path / "spikenav/__init__.py").touch()
    assert "Success" in python(tmp_path, "-m", "mypy.stubtest", "spikenav._native", path=(tmp_path,))


def test_it_shares_its_name_with_the_ros_messages(tmp_path: Path) -> None:
    ros = tmp_path / "ros"
    (ros / "spikenav/msg").mkdir(parents=True)
    (ros / "spikenav/msg/__init__.py").write_text("class Spikes: ...")
    shutil.copy(INSTALLED / "__init__.py", ros / "spikenav")
    both = "from spikenav.msg import Spikes; import spikenav; print(spikenav.networks())"
    for path in [(ros, INSTALLED.parent), (INSTALLED.parent, ros)]:
        assert "fear" in python(tmp_path, "-c", both, path=path)
    alone = "import spikenav.msg\ntry: spikenav.Planner\nexcept AttributeError as error: print(error)"
    assert "pip install" in python(tmp_path, "-S", "-c", alone, path=(ros,))


def test_the_page_for_researchers_runs(tmp_path: Path) -> None:
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/research.md").read_text(), re.M | re.S)
    assert "Simulation(" in blocks[0]
    assert len(blocks[0].splitlines()) <= 20
    assert python(tmp_path, "-c", "\n".join(blocks))
