#include "mdmc/codeword.h"

#include "base/error.h"
#include "base/numeric.h"
#include "codes/long_code.h"

const unsigned mcode_mdmc_free_row_codes[] = {0, 1, 2, 4, 8};
const unsigned mcode_mdmc_free_sign_codes[] = {0, 1, 2, 4, 5, 6, 8, 9, 10};

bool mcode_mdmc_layout_init(mcode_mdmc_layout *layout, int code_count, int row_count,
                            mcode_error *error)
{
    if (code_count != 4 && code_count != 16)
        return MCODE_INVALID(error, "code_count (M) must be 4 or 16, not %d", code_count);
    if (row_count < 2 || row_count > MCODE_MDMC_MAX_ROWS || !mcode_is_power_of_two(row_count))
        return MCODE_INVALID(error, "row_count (G) must be a power of two from 2 to %d, not %d",
                             MCODE_MDMC_MAX_ROWS, row_count);
    const unsigned row_bits = mcode_log2(row_count);
    *layout = (mcode_mdmc_layout){
        .codes = code_count,
        .rows = row_count,
        .row_bits = row_bits,
        .word_bits = code_count == 4 ? 3 * (1 + row_bits)
                                     : MCODE_MDMC_FREE_SIGNS + MCODE_MDMC_FREE_ROWS * row_bits,
        .chips = (size_t)code_count * row_count,
    };
    return true;
}

bool mcode_mdmc_load_config(const mcode_mdmc_config *given, mcode_mdmc_config *config,
                            mcode_mdmc_layout *layout, mcode_complex *scrambling,
                            mcode_error *error)
{
    *config = mcode_mdmc_defaults();
    if (!mcode_load_config(config, given, error) ||
        !mcode_mdmc_layout_init(layout, config->code_count, config->row_count, error) ||
        !mcode_check_range("scrambling_code", config->scrambling_code, MCODE_MDMC_UNSCRAMBLED,
                           MCODE_MAX_LONG_CODE, error))
        return false;
    if (config->scrambling_code == MCODE_MDMC_UNSCRAMBLED)
        for (size_t i = 0; i < MCODE_SCRAMBLING_PERIOD; i++)
            scrambling[i] = mcode_complex_of(1, 1);
    else
        mcode_long_code(config->scrambling_code, scrambling, MCODE_SCRAMBLING_PERIOD);
    return true;
}

/* Half the 4-point Walsh transform of four signs whose product is -1. It gives four such signs,
 * and is its own inverse. */
static unsigned transform_signs(unsigned signs)
{
    static const unsigned walsh_rows[4] = {0x0, 0x5, 0x3, 0x6};
    unsigned transformed = 0;
    for (size_t i = 0; i < 4; i++)
        transformed = transformed << 1 | (__builtin_popcount(signs ^ walsh_rows[i]) > 2);
    return transformed;
}

unsigned mcode_mdmc_fourth_group(unsigned nine_bits)
{
    unsigned chips = 0xF; /* minus the chip-wise product of the other groups */
    for (unsigned shift = 0; shift < 9; shift += 3)
        chips ^= transform_signs(mcode_mdmc_group_signs(nine_bits >> shift & 7));
    return transform_signs(chips) >> 1;
}

void mcode_mdmc_complete_rows(unsigned *rows)
{
    for (unsigned top = 2; top < 16; top *= 2)
        for (unsigned low = 1; low < top; low++)
            rows[top + low] = rows[top] ^ rows[low] ^ rows[0];
}

static void labels_of_sixteen(const mcode_mdmc_layout *layout, uint64_t word, unsigned *labels)
{
    const unsigned nine_bits = word & ((1U << MCODE_MDMC_FREE_SIGNS) - 1);
    word >>= MCODE_MDMC_FREE_SIGNS;
    for (size_t i = MCODE_MDMC_FREE_ROWS; i-- > 0; word >>= layout->row_bits)
        labels[mcode_mdmc_free_row_codes[i]] = word & (layout->rows - 1);
    mcode_mdmc_complete_rows(labels);

    const unsigned groups = nine_bits << 3 | mcode_mdmc_fourth_group(nine_bits);
    for (unsigned code = 0; code < 16; code++) {
        const unsigned signs = mcode_mdmc_group_signs(groups >> (9 - code / 4 * 3) & 7);
        labels[code] |= (signs >> (3 - code % 4) & 1) * layout->rows;
    }
}

void mcode_mdmc_labels(const mcode_mdmc_layout *layout, uint64_t word, unsigned *labels)
{
    if (layout->codes == 16) {
        labels_of_sixteen(layout, word, labels);
        return;
    }
    labels[3] = layout->rows; /* eqs. 4 and 5: the four labels XOR to G */
    for (size_t code = 3; code-- > 0; word >>= layout->row_bits + 1) {
        labels[code] = word & (2 * layout->rows - 1);
        labels[3] ^= labels[code];
    }
}

void mcode_mdmc_add_labels(const mcode_mdmc_layout *layout, const unsigned *labels, unsigned rail,
                           float share, mcode_complex *spectrum)
{
    /* The sum of M codes has magnitude sqrt(M). */
    const float amplitude = share * (layout->codes == 4 ? 0.5F : 0.25F);
    const float signed_amplitude[2] = {amplitude, -amplitude};
    for (unsigned code = 0; code < layout->codes; code++) {
        const size_t bin = (labels[code] & (layout->rows - 1)) * layout->codes + code;
        ((float *)spectrum)[2 * bin + rail] += signed_amplitude[labels[code] >> layout->row_bits];
    }
}
