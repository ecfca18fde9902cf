#include "channel/other_user.h"

#include "base/numeric.h"

#include <string.h>

#define MOST_OFFSET 0.002

enum { OVERLAP = 2 * MCODE_PULSE_REACH };

bool mcode_interferer_pulse_init(mcode_polyphase *pulse, mcode_arena *arena)
{
    return mcode_polyphase_init(pulse, mcode_chip_pulse, MCODE_PULSE_REACH, 1, sqrt(0.5), arena);
}

void mcode_interferer_init(mcode_interferer *interferer, double samples_per_chip,
                           mcode_random random)
{
    const double offset = MOST_OFFSET * (2 * mcode_random_uniform(&random) - 1);
    interferer->chips_per_sample = 1 / samples_per_chip;
    interferer->position = mcode_random_uniform(&random);
    interferer->carrier = 1;
    interferer->turn = cexp(I * MCODE_TWO_PI * offset / samples_per_chip);
    mcode_random_fill_signs(&random, interferer->chips, MCODE_COUNT(interferer->chips));
    interferer->random = random;
}

void mcode_interferer_run(mcode_interferer *interferer, const mcode_polyphase *pulse,
                          mcode_complex *samples, size_t count)
{
    mcode_complex *chips = interferer->chips;
    for (size_t n = 0; n < count; n++) {
        if (interferer->position >= MCODE_INTERFERER_CHIPS) {
            interferer->position -= MCODE_INTERFERER_CHIPS;
            memcpy(chips, chips + MCODE_INTERFERER_CHIPS, OVERLAP * sizeof *chips);
            mcode_random_fill_signs(&interferer->random, chips + OVERLAP, MCODE_INTERFERER_CHIPS);
        }
        const size_t whole = (size_t)interferer->position;
        samples[n] =
            (mcode_complex)interferer->carrier *
            mcode_polyphase_apply(pulse, chips + whole, interferer->position - (double)whole);
        interferer->position += interferer->chips_per_sample;
        interferer->carrier *= interferer->turn;
    }
}
