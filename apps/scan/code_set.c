#include "scan/code_set.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/options.h"
#include "dsp/vectors.h"
#include "io/signature_file.h"

#include <multicode/codes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { LEAST_CHIPS = 7, MOST_CHIPS_IN_ALL = 1 << 25, MOST_FILE_BYTES = 128 << 20 };

typedef struct {
    const char *name;
    int first_number;
    int count;          /* that are taken unless others are named, */
    int count_per_chip; /* and so many more for each chip of the length */
    int most_degree;    /* up to this, a length is the degree of a shift register */
} code_family;

static const code_family families[] = {
    {"gps", 1, 32, 0, 0},   {"gold", 0, 2, 1, 11},         {"m-sequence", 0, 1, 0, 20},
    {"barker", 0, 1, 0, 0}, {"walsh", 0, 0, 1, 0},         {"ovsf", 0, 0, 1, 0},
    {"long", 0, 16, 0, 0},  {"long-complex", 0, 16, 0, 0}, {"wifi", 0, 1, 0, 0},
};

/* Leaves `value` as it is unless `separator` comes next. */
static bool take_whole(const char **text, char separator, int *value)
{
    if (**text != separator)
        return true;
    ++*text;
    if (**text == ':')
        return true;
    double number = 0;
    if (!scan_number(text, &number) || number != floor(number) || number < 0 || number > 1e9)
        return false;
    *value = (int)number;
    return true;
}

static bool make_family(const code_family *family, const char *rest, code_set *set,
                        mcode_error *error)
{
    const char *whole = rest;
    int first = -1;
    int last = -1;
    if (!take_whole(&rest, ':', &set->chips) || !take_whole(&rest, ':', &first) ||
        !take_whole(&rest, '-', &last) || *rest || (last >= 0 && (first < 0 || last < first)))
        return MCODE_INVALID(error,
                             "--codes takes %s:LENGTH or %s:LENGTH:FIRST-LAST, not '%s%.100s'",
                             family->name, family->name, family->name, whole);
    if (set->chips > 0 && set->chips <= family->most_degree)
        set->chips = (1 << set->chips) - 1;
    set->first_number = first < 0 ? family->first_number : first;
    mcode_complex *code = mcode_spreading_code(family->name, &set->chips, set->first_number, error);
    if (!code)
        return false;
    free(code);
    const size_t chips = set->chips;
    set->count = first < 0 ? family->count + family->count_per_chip * set->chips
                           : MCODE_MAX(last, first) - first + 1;
    if ((double)set->count * (double)chips > MOST_CHIPS_IN_ALL)
        return MCODE_INVALID(
            error, "the codes must have at most %d chips in all; name a range, as in %s:%d:0-15",
            MOST_CHIPS_IN_ALL, family->name, set->chips);
    set->codes = mcode_allocate(set->count * chips, sizeof *set->codes, error);
    for (int i = 0; set->codes && i < set->count; i++) {
        code = mcode_spreading_code(family->name, &set->chips, set->first_number + i, error);
        if (!code)
            return false;
        memcpy(set->codes + i * chips, code, chips * sizeof *code);
        free(code);
    }
    return set->codes != NULL;
}

static bool read_bits(const char *text, code_set *set, mcode_error *error)
{
    const size_t chips = strcspn(text, ",");
    *set = (code_set){mcode_allocate(strlen(text), sizeof *set->codes, error), 0, (int)chips, 1,
                      false};
    for (; set->codes && *text; set->count++, text += chips + (text[chips] == ',')) {
        if (strcspn(text, ",") != chips)
            return MCODE_INVALID(error, "--codes: code %d has %zu bits, but the first has %zu",
                                 set->count + 1, strcspn(text, ","), chips);
        for (size_t i = 0; i < chips; i++)
            set->codes[set->count * chips + i] = text[i] == '1' ? 1 : -1;
    }
    return set->codes != NULL;
}

static bool read_file(const char *name, code_set *set, mcode_error *error)
{
    *set = (code_set){.first_number = 1, .is_file = true};
    const mcode_table_limits limits = {MCODE_MOST_TABLE_ROWS, MCODE_MAX_CODE_CHIPS,
                                       MOST_CHIPS_IN_ALL, MOST_FILE_BYTES};
    set->codes = mcode_read_codes(name, limits, &set->count, &set->chips, error);
    for (size_t i = 0; set->codes && i < (size_t)set->count; i++) {
        mcode_complex *code = set->codes + i * set->chips;
        mcode_scale(code, (float)sqrt(set->chips / mcode_energy(code, set->chips)), code,
                    set->chips);
    }
    return set->codes != NULL;
}

/* A file goes before all but the two names that never were one. */
static bool load(const char *name, code_set *set, mcode_error *error)
{
    const size_t length = strcspn(name, ":");
    if (strcmp(name, "gps") != 0 && strncmp(name, "gold:", 5) != 0 && access(name, F_OK) == 0)
        return read_file(name, set, error);
    for (const code_family *family = families; family < families + MCODE_COUNT(families); family++)
        if (strlen(family->name) == length && strncasecmp(name, family->name, length) == 0)
            return make_family(family, name + length, set, error);
    if (*name && !name[strspn(name, "01,")])
        return read_bits(name, set, error);
    if (strpbrk(name, "./") || strcmp(name, "-") == 0)
        return read_file(name, set, error);
    char known[256] = "";
    for (size_t i = 0; i < MCODE_COUNT(families); i++)
        mcode_append_choice(known, sizeof known, families[i].name, i + 1 == MCODE_COUNT(families));
    return MCODE_FAIL(
        error, MCODE_IO_FAILED,
        "cannot read %.200s: it is no file, no string of bits, and none of the families %s", name,
        known);
}

bool load_code_set(const char *name, code_set *set, mcode_error *error)
{
    *set = (code_set){0};
    return load(name, set, error) &&
           (set->chips >= LEAST_CHIPS ||
            MCODE_INVALID(error, "%.800s: each must be a code of at least %d chips, not %d", name,
                          LEAST_CHIPS, set->chips));
}
