#!/usr/bin/env bash
# Builds .venv from the pinned requirements, and from any further files of them given here.
# It does nothing while they are unchanged. PYTHON chooses the interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
    echo "Error: $*" >&2
    exit 1
}

find_python() {
    local candidates=(python3.12 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.12*/bin/python
        python3 python3.13 python3.14 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[3-9]*/bin/python)
    [ -z "${PYTHON:-}" ] || candidates=("$PYTHON")
    # A pyenv shim may exist and still fail, so each one is tried.
    for python in "${candidates[@]}"; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    fail "rmmfit needs Python 3.12 or newer, and found none. Install it (on Ubuntu: sudo apt-get" \
        "install python3.12-venv python3.12-dev; elsewhere: pyenv install 3.12), or name yours:" \
        "make setup PYTHON=/path/to/python"
}

install() {
    .venv/bin/python -m uv pip install --quiet --python .venv/bin/python --compile-bytecode "$@" ||
        .venv/bin/python -m pip install --quiet "$@"
}

stamp=.venv/installed-$({ pwd; cat pyproject.toml envs/requirements.txt "$@"; } | cksum | tr ' ' -)
[ ! -e "$stamp" ] || exit 0

[ "$(uname -sm)" = "Linux x86_64" ] ||
    fail "the DOLFINx wheel is for Linux on x86-64. Elsewhere, try envs/conda.yaml."
libc=$(getconf GNU_LIBC_VERSION 2>/dev/null) || libc="no glibc"
[[ $libc = glibc* ]] && printf '%s\n' "glibc 2.34" "$libc" | sort --check=quiet --version-sort ||
    fail "the DOLFINx wheel needs glibc 2.34 or newer, but this system has $libc." \
        "Build the Apptainer image of envs/rmmfit.def, or the conda environment of" \
        "envs/conda.yaml: see docs/cluster.md."
if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
    python=$(find_python)
    "$python" -m venv --clear .venv ||
        fail "$python can't make a virtual environment. On Debian or Ubuntu, install its -venv package."
fi
echo "Installing rmmfit into .venv"
.venv/bin/python -m pip install --quiet --disable-pip-version-check uv
for requirements in envs/requirements.txt "$@"; do
    UV_BUILD_CONSTRAINT=$requirements install -r "$requirements"
done
install --no-deps --no-build-isolation -e .
.venv/bin/python -m compileall -q src

# In a container we are root, and can add the system's packages. Anyone else is told which.
if ! .venv/bin/python -m rmmfit.environment 2>.venv/missing; then
    packages=$(sed -n 's/.*sudo apt-get install //p' .venv/missing)
    if [ -n "$packages" ] && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
        echo "Installing system packages: $packages"
        apt-get update -qq || true
        # shellcheck disable=SC2086
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages \
            >/dev/null || true
    fi
    .venv/bin/python -m rmmfit.environment
fi
touch "$stamp"
