#include "format/scrambling.h"

#include "codes/long_code.h"

#include <pthread.h>
#include <string.h>

#define SCRAMBLING_CODE 0x9E3779

static mcode_scrambling shared;

static void make(void)
{
    mcode_long_code(SCRAMBLING_CODE, shared.chips, MCODE_SCRAMBLING_PERIOD);
    memcpy(shared.chips + MCODE_SCRAMBLING_PERIOD, shared.chips,
           MCODE_SCRAMBLING_RUN * sizeof *shared.chips);
}

const mcode_scrambling *mcode_shared_scrambling(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make);
    return &shared;
}
