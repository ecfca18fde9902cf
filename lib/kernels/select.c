#include "kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

const mcode_kernels *mcode_select_kernels(void)
{
    const char *wanted = getenv("MULTICODE_KERNELS");
    if (wanted && strcmp(wanted, mcode_scalar_kernels.name) == 0)
        return &mcode_scalar_kernels;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &mcode_vector_kernels;
#elif defined(__aarch64__)
    return &mcode_vector_kernels;
#endif
    return &mcode_scalar_kernels;
}
