#include "base/guesses.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdio.h>
#include <string.h>

bool mcode_read_guesses(const char *list, unsigned *guesses, mcode_error *error)
{
    static const char *const names[] = {MCODE_GUESS_NAMES};
    static const char separators[] = ", ";
    *guesses = 0;
    while (list && *(list += strspn(list, separators))) {
        char name[32];
        const size_t length = strcspn(list, separators);
        size_t index = 0;
        snprintf(name, sizeof name, "%.*s", (int)MCODE_MIN(length, sizeof name - 1), list);
        if (!mcode_find_name("each name in disable", name, names, MCODE_COUNT(names), &index,
                             error))
            return false;
        *guesses |= 1U << index;
        list += length;
    }
    return true;
}
