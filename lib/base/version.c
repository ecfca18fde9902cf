#include <multicode/api.h>

const char *mcode_version(void)
{
    return MCODE_VERSION;
}
