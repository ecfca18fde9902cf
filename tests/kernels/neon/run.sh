#!/usr/bin/env bash
# Builds the kernels' tests for 64-bit ARM, and runs them under qemu.
set -euo pipefail
cd "$(dirname "$0")/../../.."
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

cat >"$work/main.c" <<'END'
#include "kernels/kernels.h"
#include "support.h"
int main(void)
{
    TCase count = 0;
    ck_assert(strcmp(mcode_select_kernels()->name, "neon") == 0);
    add_tests(&count);
    return count == 0;
}
END
aarch64-linux-gnu-gcc -std=c11 -O2 -static -Wall -Wextra -Werror -D_XOPEN_SOURCE=700 \
    -Iinclude -Ilib -Itests/support -Itests/kernels/neon -o "$work/test" "$work/main.c" \
    tests/kernels/test_kernels.c tests/support/support.c \
    lib/kernels/{scalar*,select,vector_*}.c \
    lib/base/{arena,error,random}.c lib/coding/{code,*viterbi}.c lib/dsp/comb_spectrum.c -lm
env -u MULTICODE_KERNELS qemu-aarch64 "$work/test"
