#!/usr/bin/env bash
# Runs libFuzzer on each target, under AddressSanitizer and UBSan. What it finds is left in
# build/fuzz/found; once that is fixed, it belongs in tests/fuzz/cases.
# Usage: tests/fuzz/run.sh [SECONDS] [TARGET ...]
set -euo pipefail
source "$(dirname "$0")/../../cmake/bootstrap.sh"
seconds=${1:-300}
targets=("${@:2}")
((${#targets[@]})) || mapfile -t targets < <(ls "$root/tests/fuzz/cases")

install_packages check clang 'libclang-rt-dev|libclang-rt-14-dev'
build=$build/fuzz
configure_core -DCMAKE_C_COMPILER=clang -DMULTICODE_SANITIZE=address,undefined,fuzzer-no-link
compile "${targets[@]/#/fuzz_}"

cd "$build"
mkdir -p found "${targets[@]/#/corpus/}"
printf '%s\n' "${targets[@]}" | xargs -P "$(getconf _NPROCESSORS_ONLN)" -I {} bash -c '
    tests/fuzz/fuzz_$1 -max_total_time="$2" -timeout=20 -seed=1 -artifact_prefix="found/$1-" \
        "corpus/$1" "$3/$1" 2>"$1.log"
    status=$?
    echo "$1: $(grep -E "^(Done|failed|SUMMARY)" "$1.log")"
    exit $((status != 0))' _ {} "$seconds" "$root/tests/fuzz/cases"
