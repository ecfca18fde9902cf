#!/usr/bin/env bash
# Builds the API reference into build/reference. A public name without a contract is an error.
set -euo pipefail
source "$(dirname "$0")/../cmake/bootstrap.sh"
cd "$root"

install_packages doxygen
doxygen docs/Doxyfile
echo "The reference starts at $build/reference/index.html"
