#include "format/scrambling.h"

#include "codes/long_code.h"

#define SCRAMBLING_CODE 0x9E3779

void mcode_scrambling_init(mcode_scrambling *scrambling)
{
    mcode_long_code(SCRAMBLING_CODE, scrambling->chips, MCODE_SCRAMBLING_PERIOD);
    mcode_long_code(SCRAMBLING_CODE, scrambling->chips + MCODE_SCRAMBLING_PERIOD,
                    MCODE_SCRAMBLING_RUN);
}
