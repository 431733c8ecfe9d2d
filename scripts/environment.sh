# Sourced by the other scripts: `enter_environment NAME EXTRAS [REQUIREMENT...]` makes .venv-NAME in
# the checkout, installs the requirements and the package into it unless that is done, and activates
# it. The package is installed again, which rebuilds its core, when the core's source has changed.
enter_environment() {
    local folder=".venv-$1" extras=$2 python="${PYTHON:-python3}" wanted core
    local install=("$folder/bin/python" -m pip install --quiet --disable-pip-version-check)
    shift 2
    wanted="$PWD $extras $* $(cksum < pyproject.toml)"
    core="${SKBUILD_CMAKE_DEFINE:-} $(command -v "${CXX:-c++}" || true) $(
        find CMakeLists.txt qiskit_learned_layout/_core/src -type f | sort | xargs cat | cksum)"
    if [ "$(cat "$folder/installed" 2>/dev/null)" != "$wanted" ]; then
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
            echo "This needs Python 3.10 or newer. Name one with PYTHON=python3.12." >&2
            exit 1
        fi
        echo "Installing into $folder ..." >&2
        "$python" -m venv --clear "$folder"
        [ $# -eq 0 ] || "${install[@]}" "$@"
        "${install[@]}" -e ".[$extras]"
        echo "$wanted" > "$folder/installed"
    elif [ "$(cat "$folder/core" 2>/dev/null)" != "$core" ]; then
        echo "Rebuilding the core ..." >&2
        "${install[@]}" --no-deps -e .
    fi
    echo "$core" > "$folder/core"
    export PATH="$PWD/$folder/bin:$PATH"
}
