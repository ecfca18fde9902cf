#!/usr/bin/env bash
# Runs the C tests under AddressSanitizer and UBSan, and the threaded ones under ThreadSanitizer.
set -euo pipefail
source "$(dirname "$0")/../cmake/bootstrap.sh"

install_packages check

# test_sensitivity is a long run of what test_link runs.
left_out='neon|scalar'
[[ ${MULTICODE_LONG_TESTS:-} ]] || left_out+='|sensitivity'

check_with() {
    build=$root/build/${1%%,*}
    configure_core -DMULTICODE_SANITIZE="$1"
    compile ${2:+"$2"}
    # ThreadSanitizer's fixed layout can collide with a randomised one.
    setarch -R ctest --test-dir "$build" --parallel "$(getconf _NPROCESSORS_ONLN)" \
        --output-on-failure --no-tests=error -R "${2:-.}" -E "$left_out"
}

check_with address,undefined
TSAN_OPTIONS=halt_on_error=1 check_with thread test_threads
