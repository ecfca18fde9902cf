/* The two-level precoding: from a rail's information bits, its "word", to the label of each code.
 *
 * A label is sign_bit * G + row. A symbol's "spectrum" is the Walsh transform of its descrambled
 * chips: bin row * M + code holds eq. 6's correlation, for I in its real part and Q in its
 * imaginary part. */
#ifndef MCODE_MDMC_CODEWORD_H
#define MCODE_MDMC_CODEWORD_H

#include <multicode/mdmc.h>

enum {
    MCODE_MDMC_MAX_CODES = 16,
    MCODE_MDMC_MAX_ROWS = 256,
    MCODE_MDMC_MAX_LABELS = 2 * MCODE_MDMC_MAX_ROWS,
    MCODE_MDMC_MAX_CHIPS = MCODE_MDMC_MAX_CODES * MCODE_MDMC_MAX_ROWS,
    MCODE_MDMC_RAILS = 2,
    /* An M = 16 word is the rows of five codes, then the signs of nine. */
    MCODE_MDMC_FREE_ROWS = 5,
    MCODE_MDMC_FREE_SIGNS = 9,
};

extern const unsigned mcode_mdmc_free_row_codes[MCODE_MDMC_FREE_ROWS];
extern const unsigned mcode_mdmc_free_sign_codes[MCODE_MDMC_FREE_SIGNS];

typedef struct {
    unsigned codes; /* M */
    unsigned rows;  /* G */
    unsigned row_bits;
    unsigned word_bits;
    size_t chips;
} mcode_mdmc_layout;

bool mcode_mdmc_layout_init(mcode_mdmc_layout *layout, int code_count, int row_count,
                            mcode_error *error);

/* Checks a caller's configuration, and fills `scrambling` with one period of its code. */
bool mcode_mdmc_load_config(const mcode_mdmc_config *given, mcode_mdmc_config *config,
                            mcode_mdmc_layout *layout, mcode_complex *scrambling,
                            mcode_error *error);

/* For M = 16: given the free sign bits of groups 0 to 2, those of group 3. */
unsigned mcode_mdmc_fourth_group(unsigned nine_bits);
/* A group's four sign bits, code 0 highest, from its three free ones (eq. 4). */
static inline unsigned mcode_mdmc_group_signs(unsigned three_bits)
{
    return three_bits << 1 | !__builtin_parity(three_bits);
}

/* For M = 16: the rows of all codes, from those of the free ones. */
void mcode_mdmc_complete_rows(unsigned *rows);

void mcode_mdmc_labels(const mcode_mdmc_layout *layout, uint64_t word, unsigned *labels);

/* Adds `share` of a word's labels to one rail of a spectrum whose transform is then the chips. */
void mcode_mdmc_add_labels(const mcode_mdmc_layout *layout, const unsigned *labels, unsigned rail,
                           float share, mcode_complex *spectrum);

#endif
