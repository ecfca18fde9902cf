#include <multicode/codes.h>

#include "base/error.h"
#include "base/numeric.h"
#include "codes/long_code.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DEGREE = 20, GPS_CHIPS = 1023, GPS_CODES = 32, WIFI_CHIPS = 11 };

typedef bool code_maker(int chips, int number, mcode_complex *code, mcode_error *error);

static float sign_of(unsigned bits)
{
    return __builtin_parity(bits) ? -1 : 1;
}

static bool make_walsh(int chips, int number, mcode_complex *code, mcode_error *error)
{
    if (!mcode_is_power_of_two(chips))
        return MCODE_INVALID(error, "a Walsh or OVSF code's length must be a power of 2, not %d",
                             chips);
    for (int n = 0; n < chips; n++)
        code[n] = sign_of(number & n);
    return mcode_check_range("the code's number", number, 0, chips - 1, error);
}

/* The same rows, numbered with their bits reversed. */
static bool make_ovsf(int chips, int number, mcode_complex *code, mcode_error *error)
{
    int row = 0;
    for (int bit = 1; bit < chips; bit *= 2)
        row = 2 * row + !!(number & bit);
    return make_walsh(chips, row, code, error) &&
           mcode_check_range("the code's number", number, 0, chips - 1, error);
}

static bool make_barker(int chips, int number, mcode_complex *code, mcode_error *error)
{
    static const char *const codes[] = {"+-",      "++-",         "++-+",         "+++-+",
                                        "+++--+-", "+++---+--+-", "+++++--++-+-+"};
    for (size_t i = 0; i < MCODE_COUNT(codes); i++) {
        if (strlen(codes[i]) != (size_t)chips)
            continue;
        for (int n = 0; n < chips; n++)
            code[n] = codes[i][n] == '+' ? 1 : -1;
        return number == 0 || MCODE_INVALID(error, "a Barker code's number must be 0");
    }
    return MCODE_INVALID(error, "a Barker code's length must be 2, 3, 4, 5, 7, 11 or 13, not %d",
                         chips);
}

/* IEEE 802.11 sends the Barker code of 11 chips backwards, and with the other sign. */
static bool make_wifi(int chips, int number, mcode_complex *code, mcode_error *error)
{
    static const char signs[] = "+-++-+++---";
    if (chips != WIFI_CHIPS || number != 0)
        return MCODE_INVALID(error, "the Wi-Fi code's length must be %d, and its number 0",
                             WIFI_CHIPS);
    for (int n = 0; n < chips; n++)
        code[n] = signs[n] == '+' ? 1 : -1;
    return true;
}

/* Multiplies `code` by the sequence that starts with ones and obeys the polynomial, from its chip
 * `shift` on. */
static void apply_sequence(unsigned polynomial, int chips, int shift, mcode_complex *code)
{
    const unsigned degree = mcode_log2(chips + 1);
    unsigned ahead = chips; /* bit k is the sequence k steps ahead */
    for (int n = 0; n < chips; n++) {
        code[(n + chips - shift) % chips] *= sign_of(ahead & 1);
        ahead = ahead >> 1 | (unsigned)__builtin_parity(ahead & polynomial) << (degree - 1);
    }
}

static unsigned degree_of(int chips)
{
    return mcode_is_power_of_two(chips + 1) ? mcode_log2(chips + 1) : 0;
}

static bool make_m_sequence(int chips, int number, mcode_complex *code, mcode_error *error)
{
    static const unsigned primitive[MOST_DEGREE + 1] = {
        0,      0,       07,      013,     023,      045,      0103,
        0211,   0435,    01021,   02011,   04005,    010123,   020033,
        042103, 0100003, 0210013, 0400011, 01000201, 02000047, 04000011};
    const unsigned polynomial = primitive[degree_of(chips)];
    if (!polynomial)
        return MCODE_INVALID(
            error, "an m-sequence's length must be 1 less than a power of 2, from 3, not %d",
            chips);
    if (!mcode_check_range("the code's number", number, 0, chips - 1, error))
        return false;
    apply_sequence(polynomial, chips, number, code);
    return true;
}

static bool make_gold(int chips, int number, mcode_complex *code, mcode_error *error)
{
    static const unsigned preferred[MOST_DEGREE + 1][2] = {
        [5] = {045, 075},     [6] = {0103, 0147},    [7] = {0211, 0217},
        [9] = {01021, 01131}, [10] = {02011, 03515}, [11] = {04005, 04445}};
    const unsigned *pair = preferred[degree_of(chips)];
    if (!pair[0])
        return MCODE_INVALID(
            error, "a Gold code's length must be 31, 63, 127, 511, 1023 or 2047, not %d", chips);
    if (!mcode_check_range("the code's number", number, 0, chips + 1, error))
        return false;
    if (number <= chips)
        apply_sequence(pair[0], chips, 0, code);
    if (number != chips)
        apply_sequence(pair[1], chips, number < chips ? number : 0, code);
    return true;
}

/* IS-GPS-200, table 3-Ia. Its polynomials count delays, so these are their reciprocals. */
static bool make_gps(int chips, int number, mcode_complex *code, mcode_error *error)
{
    static const int delays[GPS_CODES] = {5,   6,   7,   8,   17,  18,  139, 140, 141, 251, 252,
                                          254, 255, 256, 257, 258, 469, 470, 471, 472, 473, 474,
                                          509, 512, 513, 514, 515, 516, 859, 860, 861, 862};
    if (chips != GPS_CHIPS)
        return MCODE_INVALID(error, "a GPS code's length must be %d, not %d", GPS_CHIPS, chips);
    if (!mcode_check_range("a GPS code's number", number, 1, GPS_CODES, error))
        return false;
    apply_sequence(02201, chips, 0, code);
    apply_sequence(02627, chips, chips - delays[number - 1], code);
    return true;
}

static bool make_long_pair(int chips, int number, mcode_complex *code, mcode_error *error)
{
    mcode_long_code(number, code, chips);
    return mcode_check_range("the code's number", number, 0, MCODE_MAX_LONG_CODE, error);
}

static bool make_long(int chips, int number, mcode_complex *code, mcode_error *error)
{
    const bool made = make_long_pair(chips, number, code, error);
    for (int n = 0; n < chips; n++)
        code[n] = crealf(code[n]);
    return made;
}

/* C_long of TS 25.213, section 4.3.2.2. */
static bool make_long_complex(int chips, int number, mcode_complex *code, mcode_error *error)
{
    const bool made = make_long_pair(chips, number, code, error);
    for (int n = chips - 1; n >= 0; n--)
        code[n] = crealf(code[n]) * mcode_complex_of(1, sign_of(n & 1) * cimagf(code[n & ~1]));
    return made;
}

mcode_complex *mcode_spreading_code(const char *family, int *chips, int number, mcode_error *error)
{
    static const char *const names[] = {"walsh", "ovsf", "barker",       "m-sequence", "gold",
                                        "gps",   "long", "long-complex", "wifi"};
    static const struct {
        code_maker *make;
        int usual_chips;
    } families[] = {{make_walsh, 64},       {make_ovsf, 64},
                    {make_barker, 11},      {make_m_sequence, 127},
                    {make_gold, 127},       {make_gps, GPS_CHIPS},
                    {make_long, 38400},     {make_long_complex, 38400},
                    {make_wifi, WIFI_CHIPS}};
    size_t index = 0;
    if (!mcode_find_name("the code's family", family, names, MCODE_COUNT(names), &index, error) ||
        !mcode_check_range("the code's length", *chips, 0, MCODE_MAX_CODE_CHIPS, error))
        return NULL;
    if (*chips == 0)
        *chips = families[index].usual_chips;
    mcode_complex *code = mcode_allocate(*chips, sizeof *code, error);
    for (int n = 0; code && n < *chips; n++)
        code[n] = 1;
    if (code && families[index].make(*chips, number, code, error))
        return code;
    free(code);
    return NULL;
}
