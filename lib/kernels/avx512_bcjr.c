/* All windows of the BCJR kernel in one register. */
#include "kernels/sets.h"

#include <immintrin.h>

typedef __m512 vec;

#define vec_load _mm512_loadu_ps
#define vec_store _mm512_storeu_ps
#define vec_splat _mm512_set1_ps
#define vec_add _mm512_add_ps
#define vec_mul _mm512_mul_ps
#define vec_mul_add _mm512_fmadd_ps
#define vec_div _mm512_div_ps
#define vec_min _mm512_min_ps
#define vec_max _mm512_max_ps
#define vec_gather(table, places) _mm512_i32gather_ps(_mm512_loadu_si512(places), table, 4)

#define BCJR mcode_avx512_bcjr
#include "kernels/bcjr_body.h"
