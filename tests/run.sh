#!/usr/bin/env bash
# Builds the project and runs its tests. The arguments go to CMake.
set -euo pipefail
source "$(dirname "$0")/../cmake/bootstrap.sh"

install_packages check libopenmpi-dev openmpi-bin iproute2 iputils-ping uhd-soapysdr \
    python3-jsonschema dpkg-dev file
configure -DMULTICODE_TESTS=ON -DMULTICODE_REQUIRE_ALL=ON "$@"
compile
ctest --test-dir "$build" --parallel "$(getconf _NPROCESSORS_ONLN)" --output-on-failure \
    --no-tests=error
