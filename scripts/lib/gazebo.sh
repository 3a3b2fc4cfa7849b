# shellcheck shell=bash
# Finds Gazebo Classic, or installs it in a Debian 11 tree of its own: no later system packages it.

# shellcheck source=scripts/lib/ros.sh
source "$(dirname "${BASH_SOURCE[0]}")/ros.sh"

GAZEBO_PACKAGES=(gazebo gazebo-plugin-base libgl1-mesa-dri xvfb xauth)

# The Debian mirror that apt uses here, or else debootstrap's own.
debian_mirror() {
  # shellcheck disable=SC2016 # The field is apt's, not the shell's.
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sort -u | head -n 1
}

make_gazebo_tree() {
  local mirror as_root=()
  ((EUID == 0)) || { sudo true && as_root=(sudo); }
  say "Installing Gazebo Classic in $1 (once, 1 GB, some minutes)"
  mapfile -t mirror < <(debian_mirror)
  quietly "${as_root[@]}" debootstrap --variant=minbase bullseye "$1" "${mirror[@]}"
  # The tree reaches its mirror as this system does.
  apt-config dump | { grep '^Acquire::http.*::Proxy' || true; } |
    "${as_root[@]}" tee "$1/etc/apt/apt.conf.d/90proxy" >/dev/null
  "${as_root[@]}" cp /etc/hosts "$1/etc/hosts"
  quietly "${as_root[@]}" chroot "$1" env DEBIAN_FRONTEND=noninteractive apt-get install -y \
    --no-install-recommends -o Dpkg::Options::=--force-unsafe-io "${GAZEBO_PACKAGES[@]}"
  "${as_root[@]}" chroot "$1" apt-get clean
  ((EUID == 0)) || sudo chown -R "$EUID" "$1"
}

# All that set_up_gazebo needs from the system's apt, set_up_tools' package included.
install_gazebo_prerequisites() {
  install_system_packages debootstrap debian-archive-keyring python3-venv
}

# Leaves a `gzserver` on the PATH that needs no screen, and xacro in $SPIKENAV_XACRO.
set_up_gazebo() {
  install_gazebo_prerequisites
  set_up_tools description
  SPIKENAV_GAZEBO_TREE=$CACHE/gazebo-$(digest <<<"${GAZEBO_PACKAGES[*]}")
  once "$SPIKENAV_GAZEBO_TREE" make_gazebo_tree "$SPIKENAV_GAZEBO_TREE"
  export SPIKENAV_GAZEBO_TREE SPIKENAV_XACRO=$TOOLS/xacro PATH=$ROOT/scripts/lib/gazebo:$PATH
}
