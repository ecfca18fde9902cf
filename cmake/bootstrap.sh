# shellcheck shell=bash
# Sourced by the scripts that install what they need and build into build/.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build

# Of names with a "|" between them, the first that the system has is taken.
build_packages=(
    build-essential cmake pkg-config 'libvolk-dev|libvolk2-dev'
    libfftw3-dev zlib1g-dev libjansson-dev libarchive-dev libisal-dev libuhd-dev libsoapysdr-dev
    gnuradio gnuradio-dev pybind11-dev python3-dev python3-numpy python3-matplotlib
    gir1.2-gtk-3.0 # Companion needs it, and gnuradio does not depend on it
)

benchmark_packages=(libliquid-dev libcodec2-dev libopenblas-dev liblapacke-dev)

# Debian, Ubuntu, Raspberry Pi OS and their like.
has_debian_packages() {
    grep -qE '^ID(_LIKE)?=.*(debian|ubuntu)' /etc/os-release && command -v apt-get
} &>/dev/null

is_installed() {
    local names
    IFS='|' read -ra names <<<"$1"
    grep -qx installed <<<"$(dpkg-query -W -f '${db:Status-Status}\n' "${names[@]}" 2>/dev/null)"
}

available_name() {
    local name
    for name in ${1//|/ }; do
        [[ $(LC_ALL=C apt-cache policy "$name") != *'Candidate: '[0-9]* ]] || break
    done
    echo "$name"
}

# Installs the build's packages and those given.
install_packages() {
    local package missing=() names=() as_root=()
    if ! has_debian_packages; then
        echo "This system has no Debian packages, so nothing is installed. By their names, it needs:"
        echo "  ${build_packages[*]} $*"
        return
    fi
    for package in "${build_packages[@]}" "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
    "${as_root[@]}" apt-get -qq update
    for package in "${missing[@]}"; do
        names+=("$(available_name "$package")")
    done
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -y --no-install-recommends -o DPkg::Lock::Timeout=300 install "${names[@]}" \
        >/dev/null
} >&2

# The arguments go to CMake.
configure() {
    cmake -S "$root" -B "$build" --log-level=WARNING -Wno-dev "$@"
} >&2

# The same for the C code and its tests alone.
configure_core() {
    configure -DMULTICODE_{BLOCKS,MPI,UHD,SOAPY}=OFF -DMULTICODE_REQUIRE_ALL=ON "$@"
}

# One for each core, as far as the memory allows: a compiler of the bindings takes about 1 GB.
job_count() {
    local cores gigabytes
    cores=$(getconf _NPROCESSORS_ONLN)
    gigabytes=$(awk '/^MemTotal:/ { print int($2 / 900000) }' /proc/meminfo 2>/dev/null || true)
    : "${gigabytes:=$cores}"
    echo $((gigabytes < 1 ? 1 : gigabytes < cores ? gigabytes : cores))
}

# Builds the given targets, or all.
compile() {
    cmake --build "$build" --parallel "$(job_count)" ${1:+--target "$@"} |
        sed -u '/Built target\|Entering directory\|Leaving directory/d'
} >&2
