/* MDMC with M = 4 and G = 32, from scrambled chips to bits, at an Eb/N0 of 5 dB. The peer is the
 * paper's SML detector as one would write it on VOLK: 32 dot products for each code. */
#include "base/numeric.h"
#include "base/random.h"
#include "bench.h"
#include "codes/long_code.h"

#include <multicode/mdmc.h>
#include <volk/volk.h>

#include <stdlib.h>

enum { ROWS = 32, CHIPS = 128, BITS = 36, SYMBOLS = MCODE_SCRAMBLING_PERIOD / CHIPS };

typedef struct {
    float rows[ROWS][ROWS];
    mcode_complex chips[SYMBOLS * CHIPS];
    mcode_complex scrambling[SYMBOLS * CHIPS];
    uint8_t sent[SYMBOLS * BITS];
    uint8_t bits[SYMBOLS * BITS];
    mcode_mdmc_detector *detector;
} job;

static double checked(const job *j)
{
    unsigned wrong = 0;
    for (size_t i = 0; i < sizeof j->bits; i++)
        wrong += j->bits[i] ^ j->sent[i];
    require(wrong < 30, "the detector's bits are right");
    return 2.0 * SYMBOLS * CHIPS;
}

static double ours(void *context)
{
    job *j = context;
    mcode_mdmc_detect(j->detector, j->chips, SYMBOLS, j->bits);
    return checked(j);
}

static void peer_rail(const job *j, const float *chips, uint8_t *bits)
{
    _Alignas(64) float codes[4][ROWS];
    for (size_t g = 0; g < ROWS; g++, chips += 8) {
        codes[0][g] = (chips[0] + chips[2]) + (chips[4] + chips[6]);
        codes[1][g] = (chips[0] - chips[2]) + (chips[4] - chips[6]);
        codes[2][g] = (chips[0] + chips[2]) - (chips[4] + chips[6]);
        codes[3][g] = (chips[0] - chips[2]) - (chips[4] - chips[6]);
    }
    unsigned labels[4] = {0};
    float best[4] = {0};
    size_t weakest = 0;
    for (size_t code = 0; code < 4; code++) {
        float sums[ROWS];
        for (size_t row = 0; row < ROWS; row++)
            volk_32f_x2_dot_prod_32f_a(&sums[row], codes[code], j->rows[row], ROWS);
        unsigned best_row = 0;
        for (unsigned row = 0; row < ROWS; row++) {
            best_row = fabsf(sums[row]) > best[code] ? row : best_row;
            best[code] = MCODE_MAX(best[code], fabsf(sums[row]));
        }
        labels[code] = best_row + (sums[best_row] < 0 ? ROWS : 0);
        weakest = best[code] < best[weakest] ? code : weakest;
    }
    labels[weakest] ^= labels[0] ^ labels[1] ^ labels[2] ^ labels[3] ^ ROWS;
    for (size_t code = 0; code < 3; code++)
        for (size_t bit = 0; bit < 6; bit++)
            *bits++ = labels[code] >> (5 - bit) & 1;
}

static double peer(void *context)
{
    job *j = context;
    for (size_t symbol = 0; symbol < SYMBOLS; symbol++) {
        _Alignas(64) float chips[2 * CHIPS];
        volk_32f_x2_multiply_32f_a(chips, (const float *)(j->chips + symbol * CHIPS),
                                   (const float *)(j->scrambling + symbol * CHIPS), 2 * CHIPS);
        peer_rail(j, chips, j->bits + symbol * BITS);
        peer_rail(j, chips + 1, j->bits + symbol * BITS + BITS / 2);
    }
    return checked(j);
}

static rates run(const char *detector)
{
    job *j = bench_memory(1, sizeof *j);
    mcode_random random = mcode_random_keyed(1, 0);
    mcode_random_fill_bits(&random, j->sent, sizeof j->sent);
    for (unsigned i = 0; i < ROWS * ROWS; i++)
        j->rows[i / ROWS][i % ROWS] = __builtin_parity(i / ROWS & i % ROWS) ? -1 : 1;
    mcode_mdmc_config config = mcode_mdmc_defaults();
    config.detector = detector;
    mcode_long_code(config.scrambling_code, j->scrambling, MCODE_COUNT(j->scrambling));
    mcode_mdmc_modulator *modulator = mcode_mdmc_modulator_create(&config, NULL);
    j->detector = mcode_mdmc_detector_create(&config, NULL);
    require(modulator && j->detector, "the modulator and the detector are created");
    mcode_mdmc_modulate(modulator, j->sent, SYMBOLS, j->chips);
    mcode_random_add_noise(&random, 2.0 * CHIPS / BITS / mcode_from_db(5), j->chips,
                           MCODE_COUNT(j->chips));
    const rates measured = race((contender){.work = ours}, (contender){.work = peer}, j);
    mcode_mdmc_modulator_destroy(modulator);
    mcode_mdmc_detector_destroy(j->detector);
    free(j);
    return measured;
}

rates job_sml(void)
{
    return run("sml");
}

rates job_ml(void)
{
    return run("ml");
}
