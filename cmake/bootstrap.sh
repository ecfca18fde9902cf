# shellcheck shell=bash
# Sourced by the scripts that install what they need and build into build/.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build

build_packages=(
    build-essential cmake pkg-config
    libvolk2-dev libfftw3-dev zlib1g-dev libjansson-dev libuhd-dev libsoapysdr-dev
    gnuradio gnuradio-dev pybind11-dev python3-dev python3-numpy python3-matplotlib
    gir1.2-gtk-3.0 # Companion needs it, and gnuradio does not depend on it
)

benchmark_packages=(libliquid-dev libopenblas-dev liblapacke-dev)

is_debian_12() {
    grep -qx 'ID=debian' /etc/os-release && grep -qx 'VERSION_ID="12"' /etc/os-release
} 2>/dev/null

# Installs the build's packages and those given.
install_packages() {
    local package missing=() as_root=()
    if ! is_debian_12; then
        echo "This is not Debian 12, so nothing is installed. Under Debian's names, this needs:"
        echo "  ${build_packages[*]} $*"
        return
    fi
    for package in "${build_packages[@]}" "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
    "${as_root[@]}" apt-get -qq update
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -y --no-install-recommends -o DPkg::Lock::Timeout=300 install "${missing[@]}" \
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

# Builds the given targets, or all.
compile() {
    cmake --build "$build" --parallel "$(getconf _NPROCESSORS_ONLN)" ${1:+--target "$@"} |
        sed -u '/Built target\|Entering directory\|Leaving directory/d'
} >&2
