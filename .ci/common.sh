# What the stages share. Each sources this first, and then stands in the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# One target folder for every build, installs included, so that the dependencies compile once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
export CARGO_INCREMENTAL=${CARGO_INCREMENTAL:-0}
export PIP_DISABLE_PIP_VERSION_CHECK=1

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

install_packages() {
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# Puts the Python tools on the PATH, installing them the first time and when their list changes.
use_python() {
  local venv=$CARGO_TARGET_DIR/ci-venv
  if ! cmp --silent .ci/requirements.txt "$venv/requirements.txt"; then
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    python3 -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet --requirement .ci/requirements.txt
    cp .ci/requirements.txt "$venv"
  fi
  PATH=$venv/bin:$PATH
}

# Puts the program that the tests use on the PATH.
use_episweep() {
  cargo test --locked --quiet --no-run --test it
  PATH=$CARGO_TARGET_DIR/debug:$PATH
}

# Sets `wheel` to the file that `pip install .` would install, built in the profile of the tests.
build_wheel() {
  MATURIN_PEP517_ARGS='--profile dev' \
    pip wheel --quiet --no-deps --no-build-isolation --wheel-dir "$scratch/wheels" .
  wheel=$(echo "$scratch"/wheels/episweep-*-cp39-abi3-*.whl)
}
