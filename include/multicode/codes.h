/** \file
 * The usual spreading codes. docs/codes.md defines each family. */
#ifndef MULTICODE_CODES_H
#define MULTICODE_CODES_H

#include <multicode/api.h>

enum {
    MCODE_MAX_CODE_CHIPS = 1 << 20, /**< in one period */
};

/** Returns one period of a code, to be released with free(). A binary 0 is +1, and a 1 is -1,
 * which is the other way round from data bits.
 *
 *  \param family "walsh", "ovsf", "barker", "m-sequence", "gold", "gps", "long", "long-complex" or
 *  "wifi"
 *  \param chips the code's length. If it is 0, it is set to the family's usual one
 *  \param number which one of the family: from 0, or for "gps" the PRN
 *  \param error says why, if it returns NULL */
MCODE_API mcode_complex *mcode_spreading_code(const char *family, int *chips, int number,
                                              mcode_error *error);

#endif
