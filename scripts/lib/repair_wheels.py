"""Makes the ROS 2 wheels in the running virtual environment usable from Rust and CMake."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

PREFIX = Path(sys.prefix)


def link_middleware() -> None:
    """r2r links rmw_implementation, which a build for a single middleware leaves out."""
    (PREFIX / "lib/librmw_implementation.so").symlink_to("librmw_fastrtps_cpp.so")


def drop_python_bindings() -> None:
    """The C libraries ask for Python's message bindings, which load only inside Python."""
    patchelf = PREFIX / "bin/patchelf"
    for name in ("librcl.so", "librcl_action.so", "librcl_lifecycle.so"):
        library = PREFIX / "lib" / name
        needed = subprocess.check_output([patchelf, "--print-needed", library], text=True)
        for dependency in needed.split():
            if dependency.endswith("_generator_py.so"):
                subprocess.check_call([patchelf, "--remove-needed", dependency, library])


def correct_include_folders() -> None:
    """The CMake exports name folders of the machine that built the wheels."""
    corrections = {
        r"/opt/python/cp[^/]+/include/python[\d.]+": sysconfig.get_path("include"),
        r"/opt/python/cp[^/]+/lib/python[\d.]+/site-packages": sysconfig.get_path("platlib"),
    }
    for export in (PREFIX / "share").rglob("*.cmake"):
        original = corrected = export.read_text()
        for pattern, folder in corrections.items():
            corrected = re.sub(pattern, folder, corrected)
        if corrected != original:
            export.write_text(corrected)


if __name__ == "__main__":
    link_middleware()
    drop_python_bindings()
    correct_include_folders()
