#include "channel/path_list.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/options.h"

#include <string.h>

static bool skip_symbol(const char **text, const char *symbols)
{
    *text += strspn(*text, " \t");
    const bool found = **text && strchr(symbols, **text);
    *text += found;
    return found;
}

/* Reads what follows a gain's first number. */
static bool finish_gain(const char **text, double first, mcode_complex *gain)
{
    double second = 0;
    *gain = (float)first;
    if (skip_symbol(text, "ji")) {
        *gain = mcode_complex_of(0, (float)first);
    } else if (skip_symbol(text, "@")) {
        if (!scan_number(text, &second))
            return false;
        *gain *= mcode_phasor(second * MCODE_PI / 180);
    } else if (**text == '+' || **text == '-') {
        if (!scan_number(text, &second) || !skip_symbol(text, "ji"))
            return false;
        *gain = mcode_complex_of((float)first, (float)second);
    }
    return true;
}

static bool scan_path(const char **text, double default_delay, mcode_path *path)
{
    double number;
    if (!scan_number(text, &number))
        return false;
    path->delay_chips = default_delay;
    if (skip_symbol(text, ":")) {
        path->delay_chips = number;
        if (!scan_number(text, &number))
            return false;
    }
    return finish_gain(text, number, &path->gain);
}

bool parse_path_list(const char *option, const char *text, mcode_path *paths, size_t *count,
                     mcode_error *error)
{
    *count = 0;
    if (!text)
        return true;
    const char *next = text;
    const bool bracketed = skip_symbol(&next, "[");
    bool valid;
    do {
        if (*count == MCODE_MAX_GIVEN_PATHS)
            return MCODE_INVALID(error, "%s takes at most %d paths", option, MCODE_MAX_GIVEN_PATHS);
        valid = scan_path(&next, *count ? paths[*count - 1].delay_chips + 1 : 0, &paths[*count]);
        ++*count;
    } while (valid && skip_symbol(&next, ","));
    if (valid && bracketed == skip_symbol(&next, "]") && !*next)
        return true;
    return MCODE_INVALID(error,
                         "%s must be a list of GAIN or DELAY:GAIN, such as 0.4,0.8,0.4 or "
                         "0:1,2.4:0.5@90,6.7:0.3-0.2j, not '%.200s'",
                         option, text);
}
