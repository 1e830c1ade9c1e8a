#!/usr/bin/env bash
# The steps of `make setup`: setup.sh packages|messages VENV, or setup.sh extra VENV NAME. ROS is
# the one that is sourced when the venv is made; without one, it is the pinned wheels.
set -euo pipefail
cd "$(dirname "$0")/.."
mkdir -p "$2"
venv=$(cd "$2" && pwd)
python=$venv/bin/python
workspace=$venv/workspace
underlay=$venv/sourced-ros

fail() {
  echo "error: $*" >&2
  exit 1
}

# Shows a command's output only if it fails.
quietly() {
  local log
  log=$(mktemp)
  "$@" >"$log" 2>&1 || { cat "$log" >&2; rm "$log"; fail "this failed: $*"; }
  rm "$log"
}

pip_install() {
  # Python compiles the few modules that are used when it first imports them, if it may.
  local lazily=--no-compile
  [ -z "${PYTHONDONTWRITEBYTECODE:-}" ] || lazily=--compile
  quietly "$python" -m pip install --disable-pip-version-check "$lazily" "$@"
}

# Another release would fail much later, in the build or in a node, with no hint of the cause.
check_ros() {
  if [ -n "${ROS_DISTRO:-}" ] && [ "$ROS_DISTRO" != jazzy ]; then
    fail "ROS $ROS_DISTRO is sourced, but this needs ROS 2 Jazzy. Source /opt/ros/jazzy/setup.bash" \
      "instead, or use a shell with no ROS sourced (see ~/.bashrc): make setup then brings its own"
  fi
}

make_venv() {
  local base=${PYTHON:-python3}
  "$base" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    fail "Python 3.10 or later is needed. Name one with PYTHON=..."
  if [ -n "${ROS_DISTRO:-}" ]; then
    "$base" -c 'import rclpy' ||
      fail "ROS $ROS_DISTRO is sourced, but not for $base. Name its Python with PYTHON=..."
    # ROS takes some of its Python libraries from the system.
    "$base" -m venv --system-site-packages "$venv"
    echo "$ROS_DISTRO" >"$underlay"
  else
    "$base" -c 'import platform, sys; sys.exit(sys.version_info >= (3, 14) or sys.platform != "linux")' ||
      fail "the ROS wheels need Linux and Python 3.10 to 3.13. Name one with PYTHON=..., or source ROS 2 Jazzy"
    "$base" -m venv "$venv"
  fi
}

packages() {
  [ -x "$venv/bin/pip" ] || make_venv
  local project=(--editable '.[dev]' --config-settings editable_mode=compat)
  if [ -e "$underlay" ]; then
    echo "Installing the Python libraries, for the sourced ROS $(cat "$underlay")"
    pip_install "${project[@]}" colcon-common-extensions
  else
    echo "Installing the Python libraries and the ROS 2 Jazzy wheels"
    pip_install --constraint requirements/constraints.txt "${project[@]}" \
      --requirement requirements/build.in
    pip_install --no-deps --require-hashes --requirement requirements/ros-wheels.txt
    "$python" tools/adapt_ros_wheels.py
  fi
  command -v cmake >/dev/null || pip_install 'cmake<4'
}

extra() {
  echo "Installing the libraries for make $1"
  local pins=(--constraint requirements/constraints.txt)
  [ ! -e "$underlay" ] || pins=()
  pip_install "${pins[@]}" --editable ".[$1]" --config-settings editable_mode=compat
}

messages() {
  echo "Building the ROS messages"
  command -v c++ >/dev/null || fail "a C++ compiler is needed (Debian and Ubuntu: apt install g++)"
  [ -e "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
    fail "Python's headers are needed (Debian and Ubuntu: apt install python3-dev)"
  if [ -e "$underlay" ]; then
    [ -n "${ROS_DISTRO:-}" ] || fail "the venv was made for ROS $(cat "$underlay"). Source it, or run make clean"
  else
    export AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv
  fi
  # The calling make's flags would keep colcon from using every core.
  unset MAKEFLAGS MFLAGS
  # rosidl leaves the code of a deleted message behind, so build afresh.
  rm -rf "$workspace"
  PATH=$venv/bin:$PATH quietly "$python" -m colcon --log-base "$workspace/log" build \
    --base-paths . --build-base "$workspace/build" --install-base "$workspace/install" \
    --merge-install --symlink-install --cmake-args "-DPython3_EXECUTABLE=$python"
  local installed site folder
  installed=$(echo "$workspace"/install/lib/python*/site-packages)
  # colcon links file by file, which would miss the files that come later.
  for folder in agv_scheduler/[!_]*/; do
    rm -rf "${installed:?}/${folder%/}"
    ln -s "$PWD/${folder%/}" "$installed/${folder%/}"
  done
  # Sorted after the editable install, so that the checkout supplies all but the messages.
  site=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
  echo "$installed" >"$site/agv_scheduler_messages.pth"
}

check_ros
"$1" "${@:3}"
