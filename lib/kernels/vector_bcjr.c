#include "kernels/vec.h"

#define BCJR mcode_vector_bcjr
#include "kernels/bcjr_body.h"
