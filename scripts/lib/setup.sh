# shellcheck shell=bash
# Set-up shared by the scripts. Each step leaves a mark only when it has finished, so a second run
# skips it and an interrupted one does it again.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
CACHE=${SPIKENAV_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/spikenav}
# shellcheck disable=SC2034 # The scripts that source this file use it.
TARGET=$(cd "$ROOT" && realpath -m "${CARGO_TARGET_DIR:-target}")
# Not the first python3 on PATH: apt's headers and ROS 2's own modules belong to this one.
SYSTEM_PYTHON=/usr/bin/python3

say() { printf '==> %s\n' "$*" >&2; }

die() {
  printf 'error: %s\n' "$*" >&2
  exit 2
}

# Runs a command with one dot of progress every two seconds; shows its output only if it fails.
quietly() {
  local log status=0
  log=$(mktemp)
  # The subshell holds the pipe open for as long as the command runs.
  ("$@" >"$log" 2>&1 </dev/null || exit) | show_dots || status=$?
  ((status == 0)) || tail -n 60 "$log" >&2
  rm -f "$log"
  return "$status"
}

show_dots() {
  local shown=
  while read -r -t 2 || (($? > 128)); do
    printf . >&2
    shown=yes
  done
  [[ -z $shown ]] || echo >&2
}

digest() { sha256sum | cut -c1-12; }

# once FOLDER COMMAND...: has COMMAND fill FOLDER, unless an earlier run finished doing so.
once() {
  local folder=$1
  shift
  [[ -e $folder/.complete ]] && return
  mkdir -p "$(dirname "$folder")"
  (
    flock --nonblock 9 || { say "Waiting for another set-up of $folder" && flock 9; }
    [[ -e $folder/.complete ]] && exit
    rm -rf "$folder"
    "$@"
    touch "$folder/.complete"
  ) 9>"$folder.lock"
}

install_system_packages() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    say "No apt here; assuming the equivalents of: $*"
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing system packages: ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "no sudo; as root, run: apt-get install ${missing[*]}"
    sudo true
    as_root=(sudo)
  fi
  as_root+=(env DEBIAN_FRONTEND=noninteractive)
  # An interrupted installation blocks apt until this has run.
  [[ -z $(dpkg --audit 2>/dev/null) ]] || quietly "${as_root[@]}" dpkg --configure -a
  quietly "${as_root[@]}" apt-get update || say "apt-get update failed; trying the lists at hand"
  quietly "${as_root[@]}" apt-get install -y --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "${missing[@]}"
}

find_cargo() {
  command -v cargo >/dev/null || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
  command -v cargo >/dev/null || die "Rust is not installed; install it with rustup"
}

# make_venv FOLDER REQUIREMENTS
make_venv() {
  quietly "$SYSTEM_PYTHON" -m venv "$1"
  # Isolated, or pip would take what ROS 2 has put on PYTHONPATH for installed.
  quietly "$1/bin/python" -I -m pip install --no-deps --requirement "$2"
}

# set_up_tools KIND: installs KIND-requirements.txt, and puts the folder of its programs in $TOOLS.
set_up_tools() {
  local requirements=$ROOT/scripts/lib/$1-requirements.txt venv
  install_system_packages python3-venv
  venv=$CACHE/$1-$({ "$SYSTEM_PYTHON" --version && cat "$requirements"; } | digest)
  [[ -e $venv/.complete ]] || say "Installing the $1 tools"
  once "$venv" make_venv "$venv" "$requirements"
  TOOLS=$venv/bin
}

# Puts ruff and mypy in $LINTERS, and eslint and tsc under $PAGE_LINTERS.
set_up_linters() {
  command -v shellcheck >/dev/null || install_system_packages shellcheck
  command -v npm >/dev/null || install_system_packages nodejs npm
  set_up_tools lint
  export LINTERS=$TOOLS
  PAGE_LINTERS=$CACHE/page-linters-$(cat "$ROOT"/scripts/lib/page-linters/* | digest)
  once "$PAGE_LINTERS" install_page_linters
}

install_page_linters() {
  cp -r "$ROOT/scripts/lib/page-linters" "$PAGE_LINTERS"
  quietly npm ci --ignore-scripts --no-audit --prefix "$PAGE_LINTERS"
}

# Puts a Python with Nengo and the other peers in $SPIKENAV_PEERS.
set_up_peers() {
  set_up_tools reference
  export SPIKENAV_PEERS=$TOOLS/python
}
