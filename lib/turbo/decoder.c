#include "turbo/decoder.h"

#include "base/quick_math.h"

#include <string.h>

/* Of a branch's symbols together. With the kernel's own bounds, this keeps its weight within 2e18
 * each way. */
#define MOST_BRANCH_LLR 24.0F
/* It stops once it expects fewer wrong bits, and about a third as many blocks are then wrong. */
#define SURE_ERRORS 2e-5F
/* An iteration that leaves more than this share of the expected errors has got nowhere. Nearer to 1
 * saves a few more blocks, and spends longer on lost ones. */
#define STALLED_SHARE 0.97F
/* Of the bits. Under it, a block may wander for some iterations and still come right. */
#define HOPEFUL_ERRORS 0.09F
#define FEW_ERRORS 30.0F /* more, which is all that matters in a short block */

enum {
    WINDOWS = MCODE_BCJR_WINDOWS,
    STATES = MCODE_BCJR_STATES,
    LEAST_STEPS = 96, /* of a window. Shorter ones need more iterations */
    /* Floats for a slot: each half's, the symbols', the input, `forward` and `labels`. */
    SLOT_FLOATS =
        2 * (2 * (1 + MCODE_BCJR_PARITIES) + 2) + MCODE_TURBO_MOST_OUTPUTS + 1 + 2 * STATES,
};

static size_t windows_of(size_t bit_count)
{
    return MCODE_CLAMP(bit_count / LEAST_STEPS, 1, (size_t)WINDOWS);
}

bool mcode_turbo_decoder_init(mcode_turbo_decoder *decoder, size_t most_bits, mcode_arena *arena)
{
    const size_t slots =
        MCODE_MAX(most_bits, (size_t)2 * LEAST_STEPS * WINDOWS) + (size_t)8 * WINDOWS;
    decoder->kernels = mcode_select_kernels();
    MCODE_TAKE(arena, decoder->memory, SLOT_FLOATS * slots);
    return mcode_turbo_code_init(&decoder->code, most_bits, arena);
}

static size_t slot_count(const mcode_turbo_decoder *decoder)
{
    return decoder->steps * WINDOWS;
}

static size_t symbol_count(const mcode_turbo_decoder *decoder)
{
    return mcode_turbo_symbol_count(decoder->code.bit_count, decoder->code.outputs);
}

static uint32_t slot_of(const mcode_turbo_decoder *decoder, size_t step)
{
    return (uint32_t)(step % decoder->steps * WINDOWS + step / decoder->steps);
}

/* A short block's arrays lie close together, so that they share the cache well. */
static void *carve(const mcode_turbo_decoder *decoder, float **next, size_t per_slot)
{
    float *array = *next;
    *next += per_slot * (slot_count(decoder) + WINDOWS);
    return array;
}

/* Two places after the symbols stand for one that was not sent, and for a sure 0, which fills the
 * slots after the tail. */
static void map_half(mcode_turbo_decoder *decoder, size_t encoder)
{
    const mcode_turbo_code *code = &decoder->code;
    mcode_turbo_half *half = &decoder->halves[encoder];
    const size_t unsent = symbol_count(decoder);
    for (size_t slot = 0; slot < slot_count(decoder); slot++) {
        const size_t step = slot % WINDOWS * decoder->steps + slot / WINDOWS;
        const bool is_filler = step >= code->bit_count + MCODE_TURBO_TAIL_STEPS;
        for (size_t k = 0; k <= mcode_turbo_parity_count(code); k++) {
            size_t place = unsent + 1;
            if (!is_filler)
                place = k ? mcode_turbo_parity_place(code, encoder, step, k - 1)
                          : mcode_turbo_input_place(code, encoder, step);
            half->places[k][slot] = (uint32_t)(place == SIZE_MAX ? unsent : place);
        }
        half->partners[slot] = (uint32_t)slot_count(decoder);
    }
}

static void map(mcode_turbo_decoder *decoder)
{
    const mcode_turbo_code *code = &decoder->code;
    float *next = decoder->memory;
    decoder->mapped_bits = code->bit_count;
    decoder->mapped_outputs = code->outputs;
    decoder->windows = windows_of(code->bit_count);
    decoder->steps = mcode_divide_up(code->bit_count + MCODE_TURBO_TAIL_STEPS, decoder->windows);
    for (size_t encoder = 0; encoder < 2; encoder++) {
        mcode_turbo_half *half = &decoder->halves[encoder];
        for (size_t k = 0; k <= mcode_turbo_parity_count(code); k++) {
            half->places[k] = carve(decoder, &next, 1);
            half->ratios[k] = carve(decoder, &next, 1);
        }
        half->partners = carve(decoder, &next, 1);
        half->extrinsic = carve(decoder, &next, 1);
        map_half(decoder, encoder);
    }
    decoder->symbol_ratios = carve(decoder, &next, code->outputs);
    decoder->input = carve(decoder, &next, 1);
    decoder->forward = carve(decoder, &next, STATES);
    decoder->labels = carve(decoder, &next, STATES);
    for (size_t step = 0; step < code->bit_count; step++) {
        const uint32_t first = slot_of(decoder, code->order[step]);
        const uint32_t second = slot_of(decoder, step);
        decoder->halves[0].partners[first] = second;
        decoder->halves[1].partners[second] = first;
    }
}

MCODE_CLONED static void exponentiate(const float *restrict llrs, size_t count, float most,
                                      float *restrict ratios)
{
    for (size_t i = 0; i < count; i++)
        ratios[i] = mcode_quick_exp(isnan(llrs[i]) ? 0 : MCODE_CLAMP(llrs[i], -most, most));
}

static void take_symbols(mcode_turbo_decoder *decoder, const float *llrs)
{
    float *ratios = decoder->symbol_ratios;
    const size_t slots = slot_count(decoder);
    const float most = MOST_BRANCH_LLR / (float)(1 + mcode_turbo_parity_count(&decoder->code));
    exponentiate(llrs, symbol_count(decoder), most, ratios);
    ratios[symbol_count(decoder)] = 1;
    ratios[symbol_count(decoder) + 1] = expf(-most);
    for (mcode_turbo_half *half = decoder->halves; half < decoder->halves + 2; half++)
        for (size_t k = 0; k <= mcode_turbo_parity_count(&decoder->code); k++)
            for (size_t slot = 0; slot < slots; slot++)
                half->ratios[k][slot] = ratios[half->places[k][slot]];
}

static void forget(mcode_turbo_decoder *decoder)
{
    const size_t slots = slot_count(decoder);
    for (mcode_turbo_half *half = decoder->halves; half < decoder->halves + 2; half++) {
        for (size_t slot = 0; slot <= slots; slot++)
            half->extrinsic[slot] = 1;
        for (size_t state = 0; state < STATES; state++)
            for (size_t window = 0; window < WINDOWS; window++) {
                const float of_zero = state == 0 ? 1 : MCODE_BCJR_FLOOR;
                half->starts[state][window] =
                    window == 0 || window >= decoder->windows ? of_zero : 1.0F / STATES;
                half->ends[state][window] =
                    window + 1 >= decoder->windows ? of_zero : 1.0F / STATES;
            }
    }
    decoder->turn = 1;
}

static void take_turn(mcode_turbo_decoder *decoder, float *labels)
{
    const size_t slots = slot_count(decoder);
    const float *other = decoder->halves[decoder->turn].extrinsic;
    mcode_turbo_half *half = &decoder->halves[decoder->turn ^= 1];
    float backward[STATES][WINDOWS];
    memcpy(backward, half->ends, sizeof backward);
    memcpy(decoder->forward, half->starts, sizeof half->starts);
    decoder->errors = decoder->kernels->bcjr(
        &(mcode_bcjr_pass){decoder->steps,
                           mcode_turbo_parity_count(&decoder->code),
                           half->ratios[0],
                           {half->ratios[1], half->ratios[2], half->ratios[3]},
                           other,
                           half->partners,
                           decoder->input,
                           decoder->forward,
                           backward[0],
                           half->extrinsic,
                           labels});
    for (size_t state = 0; state < STATES; state++)
        for (size_t window = 1; window < decoder->windows; window++) {
            half->starts[state][window] =
                decoder->forward[slots * STATES + state * WINDOWS + window - 1];
            half->ends[state][window - 1] = backward[state][window];
        }
}

static void decide(const mcode_turbo_decoder *decoder, uint8_t *restrict bits)
{
    const float *extrinsic = decoder->halves[decoder->turn].extrinsic;
    const uint32_t *order = decoder->turn ? decoder->code.order : NULL;
    const size_t count = decoder->code.bit_count;
    for (size_t window = 0, step = 0; step < count; window++)
        for (size_t slot = window; slot < slot_count(decoder) && step < count;
             slot += WINDOWS, step++)
            bits[order ? order[step] : step] = decoder->input[slot] * extrinsic[slot] > 1;
}

bool mcode_turbo_decoder_is_sure(const mcode_turbo_decoder *decoder)
{
    return decoder->errors < SURE_ERRORS;
}

int mcode_turbo_decoder_run(mcode_turbo_decoder *decoder, const float *llrs, int iterations,
                            bool resumes, uint8_t *bits)
{
    const mcode_turbo_code *code = &decoder->code;
    const bool is_other =
        decoder->mapped_bits != code->bit_count || decoder->mapped_outputs != code->outputs;
    if (is_other)
        map(decoder);
    if (is_other || !resumes)
        forget(decoder);
    take_symbols(decoder, llrs);
    int turns = 0;
    float before = INFINITY;
    while (turns < 2 * iterations) {
        take_turn(decoder, NULL);
        turns++;
        if (mcode_turbo_decoder_is_sure(decoder))
            break;
        if (turns % 2 == 0 && decoder->errors > STALLED_SHARE * before &&
            decoder->errors > HOPEFUL_ERRORS * (float)code->bit_count + FEW_ERRORS)
            break;
        before = turns % 2 == 0 ? decoder->errors : before;
    }
    decide(decoder, bits);
    return turns;
}

/* The extrinsic log-likelihood ratios of one of the parities, in a row of windows. */
static void weigh_parity(const float *restrict labels, const float *restrict ratios, size_t which,
                         float *restrict llrs)
{
    float sums[2][WINDOWS] = {0};
    for (unsigned label = 0; label < STATES; label++)
        for (size_t window = 0; window < WINDOWS; window++)
            sums[mcode_bcjr_parity(label, which)][window] +=
                labels[(size_t)label * WINDOWS + window];
    for (size_t window = 0; window < WINDOWS; window++) {
        const float ratio = sums[1][window] / (sums[0][window] * ratios[window]);
        llrs[window] =
            mcode_quick_log(MCODE_CLAMP(ratio, 1 / MCODE_BCJR_MOST_RATIO, MCODE_BCJR_MOST_RATIO));
    }
}

/* Each of a symbol's places adds its own share, since both trellises have the inputs. */
MCODE_CLONED static void add_extrinsic(const mcode_turbo_decoder *decoder, float *extrinsic)
{
    const mcode_turbo_half *half = &decoder->halves[decoder->turn];
    const size_t count = symbol_count(decoder);
    for (size_t slot = 0; slot < slot_count(decoder); slot += WINDOWS)
        for (size_t k = 0; k <= mcode_turbo_parity_count(&decoder->code); k++) {
            float llrs[WINDOWS];
            if (k > 0)
                weigh_parity(decoder->labels + slot * STATES, half->ratios[k] + slot, k - 1, llrs);
            for (size_t window = 0; window < WINDOWS && k == 0; window++)
                llrs[window] = mcode_quick_log(half->extrinsic[slot + window]);
            for (size_t window = 0; window < WINDOWS; window++)
                if (half->places[k][slot + window] < count)
                    extrinsic[half->places[k][slot + window]] += llrs[window];
        }
}

void mcode_turbo_decoder_extrinsic(mcode_turbo_decoder *decoder, float *extrinsic)
{
    memset(extrinsic, 0, symbol_count(decoder) * sizeof *extrinsic);
    for (int turn = 0; turn < 2; turn++) {
        take_turn(decoder, decoder->labels);
        add_extrinsic(decoder, extrinsic);
    }
}
