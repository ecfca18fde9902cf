/* Real matrices get their own copy, since a complex product costs four real ones. */
#include "dsp/cholesky.h"

#include <math.h>

#define ELEMENT double
#define CONJUGATE(value) (value)
#define NAME(name) mcode_symmetric_##name
#include "dsp/cholesky_body.h"

#define ELEMENT double complex
#define CONJUGATE(value) conj(value)
#define NAME(name) mcode_hermitian_##name
#include "dsp/cholesky_body.h"
