#include "modem/user_files.h"

#include "base/error.h"

#include <stdio.h>

/* Returns the length that it needs. A user below 0 leaves the pattern as it is. */
static size_t expand(const char *pattern, int user, char *name, bool *has_user)
{
    size_t length = 0;
    for (; *pattern && length + 3 < MCODE_LONGEST_NAME; pattern++) {
        const bool is_special =
            user >= 0 && pattern[0] == '%' && (pattern[1] == 'u' || pattern[1] == '%');
        pattern += is_special;
        if (is_special && *pattern == 'u') {
            length += (size_t)snprintf(name + length, 3, "%d", user % MCODE_MAX_USERS);
            *has_user = true;
        } else {
            name[length++] = *pattern;
        }
    }
    name[length] = 0;
    return *pattern ? MCODE_LONGEST_NAME : length;
}

bool name_user_files(user_files *outputs, const char *pattern, int users, mcode_error *error)
{
    bool has_user = false;
    outputs->count = 0;
    do {
        if (expand(pattern, users ? (int)outputs->count : -1, outputs->names[outputs->count],
                   &has_user) == MCODE_LONGEST_NAME)
            return MCODE_INVALID(error, "the name of OUTPUT is too long");
    } while (++outputs->count < (size_t)users && has_user);
    return has_user || users < 2 || mcode_is_pipe_or_device(pattern) ||
           MCODE_INVALID(
               error, "with --users %d, OUTPUT needs %%u for the user's number, as in user%%u.bin",
               users);
}
