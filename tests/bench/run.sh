#!/usr/bin/env bash
# Measures this project beside its peers, one thread each.
# Usage: tests/bench/run.sh [--csv FILE] [JOB ...]
set -euo pipefail
source "$(dirname "$0")/../../cmake/bootstrap.sh"

install_packages "${benchmark_packages[@]}"
configure -DMULTICODE_BENCHMARK=ON
compile multicode-bench
"$build/tests/bench/multicode-bench" "$@"
