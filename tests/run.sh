#!/usr/bin/env bash
# Builds the project and runs its tests. The arguments go to CMake.
set -euo pipefail
source "$(dirname "$0")/../cmake/bootstrap.sh"

arm_packages=()
[[ $(dpkg --print-architecture 2>/dev/null) != amd64 ]] ||
    arm_packages=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
install_packages check libopenmpi-dev openmpi-bin iproute2 iputils-ping uhd-soapysdr \
    soapysdr0.8-module-{hackrf,rtlsdr,airspy,lms7} lib{hackrf,rtlsdr,airspy,limesuite}-dev \
    python3-jsonschema dpkg-dev file "${arm_packages[@]}"
configure -DMULTICODE_TESTS=ON -DMULTICODE_REQUIRE_ALL=ON "$@"
compile
ctest --test-dir "$build" --parallel "$(getconf _NPROCESSORS_ONLN)" --output-on-failure \
    --no-tests=error
