#include "kernels/sets.h"

#include <stdlib.h>
#include <string.h>

#define VECTOR(name) .name = mcode_vector_##name,
#define AVX512(name) .name = mcode_avx512_##name,

const mcode_kernels *mcode_runnable_kernels(size_t index)
{
#if defined(__x86_64__)
    static const mcode_kernels avx2 = {"avx2", 2,
                                       MCODE_NARROW_KERNELS(VECTOR) MCODE_WIDE_KERNELS(VECTOR)};
    static const mcode_kernels avx512 = {"avx512", MCODE_MOST_WINDOWS,
                                         MCODE_NARROW_KERNELS(VECTOR) MCODE_WIDE_KERNELS(AVX512)};
    const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (index == 1 && has_avx2)
        return &avx2;
    if (index == 2 && has_avx2 && __builtin_cpu_supports("avx512bw"))
        return &avx512;
#elif defined(__aarch64__)
    static const mcode_kernels neon = {"neon", 1,
                                       MCODE_NARROW_KERNELS(VECTOR) MCODE_WIDE_KERNELS(VECTOR)};
    if (index == 1)
        return &neon;
#endif
    return index == 0 ? &mcode_scalar_kernels : NULL;
}

const mcode_kernels *mcode_select_kernels(void)
{
    const char *wanted = getenv("MULTICODE_KERNELS");
    const mcode_kernels *chosen = &mcode_scalar_kernels;
    for (size_t i = 1; mcode_runnable_kernels(i) && !(wanted && strcmp(wanted, chosen->name) == 0);
         i++)
        chosen = mcode_runnable_kernels(i);
    return chosen;
}
