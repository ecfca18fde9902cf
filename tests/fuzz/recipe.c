#include "recipe.h"

#include "base/random.h"

enum { MOST_STEPS = 24 };
enum { ADD_BURST, SCALE, ADD_TONE, ADD_NOISE, CLIP, COPY, WRITE_BITS, STEP_KINDS };

static void do_step(fuzz_input *input, recipe_sender send, mcode_complex *air)
{
    static mcode_complex burst[ROOM];
    const uint32_t kind = take_number(input, 1);
    const size_t first = take_number(input, 2) % ROOM;
    const size_t count = take_number(input, 2) % (ROOM - first + 1);
    const float level = ldexpf(1, (int8_t)take_number(input, 1));
    const uint32_t bits = take_number(input, 4);
    const double turn = (int16_t)bits * (kind % STEP_KINDS == ADD_TONE ? 1e-4
                                         : kind > 127                  ? 5e-6
                                                                       : 2e-7);
    const size_t length = kind % STEP_KINDS == ADD_BURST ? send(bits >> 24, 0, burst) : 0;
    mcode_random random = mcode_random_keyed(bits, 0);
    if (kind % STEP_KINDS == ADD_NOISE)
        mcode_random_add_noise(&random, (double)level * level, air + first, count);
    for (size_t n = 0; n < count; n++) {
        mcode_complex *sample = &air[first + n];
        if (n < length || kind % STEP_KINDS == ADD_TONE)
            *sample += level * (length ? burst[n] : 1) * mcode_phasor(turn * (double)n);
        else if (kind % STEP_KINDS == SCALE)
            *sample *= level;
        else if (kind % STEP_KINDS == CLIP)
            *sample = mcode_complex_of(MCODE_CLAMP(crealf(*sample), -level, level),
                                       MCODE_CLAMP(cimagf(*sample), -level, level));
        else if (kind % STEP_KINDS == COPY)
            *sample = air[(bits + n) % ROOM];
        else if (kind % STEP_KINDS == WRITE_BITS)
            memcpy(sample, &bits, sizeof bits);
    }
}

void follow_recipe(fuzz_input *input, recipe_sender send, int antennas, mcode_complex air[2][ROOM])
{
    memset(air, 0, 2 * sizeof *air);
    for (int step = 0; step < MOST_STEPS && input->size > 0; step++)
        do_step(input, send, air[step % antennas]);
}
