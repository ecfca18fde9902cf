#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void mcode_set_error(mcode_error *error, mcode_status status, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

bool mcode_check_range(const char *name, double value, double low, double high, mcode_error *error)
{
    if (value >= low && value <= high)
        return true;
    return MCODE_INVALID(error, "%s must be from %.10g to %.10g, not %.10g", name, low, high,
                         value);
}

void mcode_append_choice(char *list, size_t size, const char *choice, bool is_last)
{
    const size_t used = strlen(list);
    snprintf(list + used, size - used, "%s%s", used == 0 ? "" : is_last ? " or " : ", ", choice);
}

bool mcode_find_name(const char *what, const char *name, const char *const *names, size_t count,
                     size_t *index, mcode_error *error)
{
    char allowed[256] = "";
    for (size_t i = 0; i < count; i++) {
        if (name && strcmp(name, names[i]) == 0) {
            *index = i;
            return true;
        }
        mcode_append_choice(allowed, sizeof allowed, names[i], i + 1 == count);
    }
    return MCODE_INVALID(error, "%s must be %s, not '%.100s'", what, allowed, name ? name : "");
}

bool mcode_load_config(void *defaults, const void *config, mcode_error *error)
{
    if (!config)
        return MCODE_INVALID(error, "config must not be NULL");
    const size_t known = *(const size_t *)defaults;
    const size_t given = *(const size_t *)config;
    if (given <= sizeof(size_t) || given > known)
        return MCODE_INVALID(error, "config must start from its defaults function, in headers no "
                                    "newer than the library");
    memcpy((size_t *)defaults + 1, (const size_t *)config + 1, given - sizeof(size_t));
    return true;
}

void *mcode_allocate(size_t count, size_t size, mcode_error *error)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        mcode_set_error(error, MCODE_OUT_OF_MEMORY, "out of memory");
    return memory;
}
