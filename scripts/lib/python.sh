# shellcheck shell=bash
# Builds the Python package as `pip install .` does for a user who has no ROS 2.

# shellcheck source=scripts/lib/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

# Not into the tools' own venv, which all clones share.
PACKAGE=$TARGET/python/package
# A folder of its own, or everything else that calls cargo would wait for this build's lock.
PACKAGE_TARGET=$TARGET/python/cargo

# Starts from the libraries that the main build has already compiled.
seed_package_target() {
  mkdir -p "$PACKAGE_TARGET"
  [[ -d $TARGET/release/deps ]] || return 0
  (cd "$TARGET" && find release/{.fingerprint,build,deps} ! -type d \
    ! -path '*spikenav*' ! -path '*opencv*' ! -path '*r2r*' \
    \( ! -path 'release/deps/*' -o -name 'lib*.*' \) -print0 |
    xargs -0 --no-run-if-empty cp --archive --parents --reflink=auto --target-directory "$PACKAGE_TARGET")
}

# Leaves ROS 2 behind, and lets every Python find the package.
use_python_package() {
  unset AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH ROS_DISTRO
  export PYTHONPATH=$PACKAGE
  set_up_tools python
}

# Call use_python_package first.
install_python_package() {
  find_cargo
  install_system_packages build-essential
  once "$PACKAGE_TARGET" seed_package_target
  say "Building the Python package (some minutes the first time)"
  rm -rf "$PACKAGE"
  quietly env PATH="$TOOLS:$PATH" CARGO_TARGET_DIR="$PACKAGE_TARGET" \
    "$TOOLS/python" -I -m pip install --no-deps --no-build-isolation --target "$PACKAGE" "$ROOT"
}
