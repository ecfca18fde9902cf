#include "scan/code_set.h"

#include "base/error.h"
#include "base/options.h"
#include "dsp/vectors.h"

#include <math.h>
#include <multicode/codes.h>
#include <multicode/multiuser.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_CHIPS = 7, MOST_GOLD_DEGREE = 11 };

static bool make_family(const char *family, code_set *set, mcode_error *error)
{
    const size_t chips = set->chips;
    set->codes = mcode_allocate(set->count * chips, sizeof *set->codes, error);
    for (int i = 0; set->codes && i < set->count; i++) {
        mcode_complex *code =
            mcode_spreading_code(family, &set->chips, set->first_number + i, error);
        if (!code)
            return false;
        memcpy(set->codes + i * chips, code, chips * sizeof *code);
        free(code);
    }
    return set->codes != NULL;
}

static bool make_gold(const char *size, code_set *set, mcode_error *error)
{
    const char *rest = size;
    double value = 0;
    if (!scan_number(&rest, &value) || *rest || value != floor(value) || value < 1 ||
        value >= 1 << MOST_GOLD_DEGREE)
        return MCODE_INVALID(
            error, "gold:N takes a degree of 5, 6, 7, 9, 10 or 11, or that length, not '%.100s'",
            size);
    set->chips = value <= MOST_GOLD_DEGREE ? (1 << (int)value) - 1 : (int)value;
    set->count = set->chips + 2;
    return make_family("gold", set, error);
}

static bool read_file(const char *name, code_set *set, mcode_error *error)
{
    *set = (code_set){.first_number = 1, .is_file = true};
    set->codes = mcode_read_signatures(name, &set->count, &set->chips, error);
    if (!set->codes)
        return false;
    for (size_t i = 0; i < (size_t)set->count; i++) {
        mcode_complex *code = set->codes + i * set->chips;
        mcode_scale(code, (float)sqrt(set->chips / mcode_energy(code, set->chips)), code,
                    set->chips);
    }
    return set->chips >= LEAST_CHIPS ||
           MCODE_INVALID(error, "%.800s: each line must be a code of at least %d chips, not %d",
                         name, LEAST_CHIPS, set->chips);
}

bool load_code_set(const char *name, code_set *set, mcode_error *error)
{
    *set = (code_set){0};
    if (strncmp(name, "gold:", 5) == 0)
        return make_gold(name + 5, set, error);
    if (strcmp(name, "gps") != 0)
        return read_file(name, set, error);
    *set = (code_set){.count = 32, .chips = 1023, .first_number = 1};
    return make_family("gps", set, error);
}
