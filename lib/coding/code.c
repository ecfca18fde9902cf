#include "coding/code.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdlib.h>
#include <string.h>

static const char *const named_codes[][2] = {
    {"k5", "23,35"},   {"k5-1/3", "25,33,37"},    {"k5-1/4", "25,27,33,37"},
    {"k7", "133,171"}, {"k7-1/3", "133,171,165"}, {"k7-1/4", "117,127,155,171"},
};

static unsigned width_of(unsigned polynomial)
{
    return polynomial ? 32 - (unsigned)__builtin_clz(polynomial) : 0;
}

/* Over GF(2). */
static unsigned common_factor(unsigned a, unsigned b)
{
    while (b) {
        while (width_of(a) >= width_of(b))
            a ^= b << (width_of(a) - width_of(b));
        const unsigned remainder = a;
        a = b;
        b = remainder;
    }
    return a;
}

/* Returns how many, or 0 if the text is not such a list. */
static unsigned read_polynomials(const char *text, unsigned *polynomials)
{
    unsigned count = 0;
    for (text += strspn(text, " ["); *text; count++) {
        char *end;
        const unsigned long value = strtoul(text, &end, 8);
        if (count == MCODE_MAX_OUTPUTS || *text < '0' || *text > '7' || value == 0 ||
            value >> (MCODE_MAX_MEMORY + 1))
            return 0;
        polynomials[count] = (unsigned)value;
        text = end + strspn(end, ", ]");
    }
    return count;
}

bool mcode_code_parse(mcode_code *code, const char *text, bool recursive, mcode_error *error)
{
    const char *list = text ? text : "";
    for (size_t i = 0; i < MCODE_COUNT(named_codes); i++)
        if (strcmp(list, named_codes[i][0]) == 0)
            list = named_codes[i][1];
    unsigned polynomials[MCODE_MAX_OUTPUTS];
    *code = (mcode_code){.outputs = read_polynomials(list, polynomials), .recursive = recursive};
    unsigned all = 0;
    unsigned factor = 0;
    for (unsigned i = 0; i < code->outputs; i++) {
        all |= polynomials[i];
        factor = common_factor(factor, polynomials[i]);
    }
    if (code->outputs < 2 || all < 2)
        return MCODE_INVALID(
            error,
            "code must be k5 or k7, with -1/3 or -1/4 after it or not, or two to four octal "
            "polynomials of 2 to 9 bits, such as 133,171; not '%.100s'",
            list);
    if (!(all & 1))
        return MCODE_INVALID(error,
                             "the polynomials of code '%.100s' are all even, so its oldest bit is "
                             "unused; halve them",
                             list);
    if (factor != 1)
        return MCODE_INVALID(
            error, "code '%.100s' is catastrophic: its polynomials share the factor %o (octal)",
            list, factor);
    code->memory = width_of(all) - 1;
    if (recursive && width_of(polynomials[0]) <= code->memory)
        return MCODE_INVALID(
            error,
            "in recursive code '%.100s', no polynomial may be longer than the first, the feedback",
            list);
    for (unsigned i = 0; i < code->outputs; i++)
        for (unsigned age = 0; age <= code->memory; age++)
            code->taps[i] |= (polynomials[i] >> (code->memory - age) & 1) << age;
    return true;
}

void mcode_code_encode(const mcode_code *code, unsigned *state, const uint8_t *bits,
                       size_t bit_count, size_t steps, size_t stride, float *symbols)
{
    static const float signs[2] = {-1, 1};
    unsigned window = *state;
    for (size_t step = 0; step < steps; step++) {
        window <<= 1;
        if (step < bit_count)
            window |= (bits[step * stride] & 1) ^ mcode_code_information(code, window);
        for (unsigned output = 0; output < code->outputs; output++, symbols += stride)
            *symbols = signs[mcode_code_output(code, window, output)];
    }
    *state = window;
}

void mcode_code_recover(const mcode_code *code, unsigned *state, const uint8_t *entered,
                        size_t count, size_t stride, uint8_t *bits)
{
    if (!code->recursive && stride == 1) {
        memcpy(bits, entered, count);
        return;
    }
    for (size_t step = 0; step < count; step++) {
        *state = *state << 1 | entered[step];
        bits[step * stride] = (uint8_t)mcode_code_information(code, *state);
    }
}
