/* The kernels' versions by name. Only those that measurably gain have one for AVX-512. */
#ifndef MCODE_KERNELS_SETS_H
#define MCODE_KERNELS_SETS_H

#include "kernels/kernels.h"

/* With a constant `size`, such a function's arrays become registers. */
#define UNROLLED static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 8")

// clang-format off
#define MCODE_NARROW_KERNELS(X)                                                                    \
    X(walsh) X(peaks) X(xor_max) X(xor_min) X(xor_list) X(runs) X(run_energies) X(dot_real)        \
    X(resample) X(dot) X(sum) X(inner_product) X(rls_gains) X(select_rows) X(despread) X(max_log)
#define MCODE_WIDE_KERNELS(X)                                                                      \
    X(fir_real) X(fir_complex) X(bcjr) X(correlate) X(mix_rows) X(dot_rows) X(add_compare_select)  \
    X(comb_spectrum) X(bin_powers) X(rotate) X(split) X(scale) X(short_steps)
#define MCODE_TRELLIS_KERNELS(X) X(add_compare_select) X(short_steps) X(select_rows) X(max_log) X(bcjr)
// clang-format on

#define MCODE_DECLARE_SCALAR(name) __typeof__(*mcode_scalar_kernels.name) mcode_scalar_##name;
#define MCODE_DECLARE_VECTOR(name) __typeof__(*mcode_scalar_kernels.name) mcode_vector_##name;
#define MCODE_DECLARE_AVX512(name) __typeof__(*mcode_scalar_kernels.name) mcode_avx512_##name;
MCODE_TRELLIS_KERNELS(MCODE_DECLARE_SCALAR)
MCODE_NARROW_KERNELS(MCODE_DECLARE_VECTOR)
MCODE_WIDE_KERNELS(MCODE_DECLARE_VECTOR)
MCODE_WIDE_KERNELS(MCODE_DECLARE_AVX512)

#endif
