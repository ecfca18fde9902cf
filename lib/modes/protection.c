#include "modes/protection.h"

#include "base/bits.h"

#include <string.h>

#define PILOT_LLR 30.0F
/* The prior of a bit that the Viterbi decoder has decided. More helps MDMC's detector where that
 * was right, and misleads it where it was not. */
#define VITERBI_PRIOR 1.5F

/* Over the code's outputs. Closer pilots hold a weaker carrier, and take more of the energy. */
enum { PILOT_SPACING = 192 };

enum { HURRIED_ITERATIONS = 6 };

static size_t common_divisor(size_t a, size_t b)
{
    while (b) {
        const size_t remainder = a % b;
        a = b;
        b = remainder;
    }
    return a;
}

bool mcode_protection_init(mcode_protection *protection, unsigned number, size_t bit_count,
                           bool is_qpsk)
{
    mcode_code code;
    *protection = (mcode_protection){bit_count, 1, .code_bits = bit_count, .sent_bits = bit_count};
    if (number == MCODE_FEC_NONE || number > MCODE_FEC_CODES)
        return number == MCODE_FEC_NONE;
    if (mcode_fec_code(number, &code)) {
        protection->outputs = code.outputs;
        protection->coding = mcode_coding_layout_of(&code, MCODE_CT, 1, bit_count);
        protection->code_bits = protection->coding.frame_symbols;
    } else {
        protection->outputs = mcode_turbo_outputs(number - MCODE_FEC_TURBO);
        protection->is_turbo = true;
        protection->code_bits = mcode_turbo_symbol_count(bit_count, protection->outputs);
        protection->pilot_spacing = is_qpsk ? PILOT_SPACING / protection->outputs : 0;
    }
    protection->sent_bits = protection->code_bits; /* even, as the bits and the tails are */
    if (protection->pilot_spacing)
        protection->sent_bits += protection->code_bits / protection->pilot_spacing * 2;
    /* Near the golden section, neighbours in the code stay far apart at every scale. */
    protection->stride = protection->code_bits * 382 / 1000;
    while (common_divisor(protection->stride, protection->code_bits) != 1)
        protection->stride++;
    return true;
}

bool mcode_protector_init(mcode_protector *protector, mcode_arena *arena)
{
    return mcode_turbo_decoder_init(&protector->turbo, MCODE_FEC_MAX_STEPS, arena);
}

/* Walks through the places at which the code's bits are sent. */
typedef struct {
    size_t place;
    uint64_t reciprocal; /* of the pilots' spacing, times 2^32 */
} interleaver;

static interleaver interleaver_of(const mcode_protection *protection)
{
    const size_t spacing = protection->pilot_spacing;
    return (interleaver){0, spacing ? (UINT64_C(1) << 32) / spacing + 1 : 0};
}

static size_t take_place(const mcode_protection *protection, interleaver *walk)
{
    const size_t place = walk->place;
    const size_t next = place + protection->stride;
    walk->place = next < protection->code_bits ? next : next - protection->code_bits;
    return place + 2 * (size_t)(place * walk->reciprocal >> 32);
}

static void write_pilots(const mcode_protection *protection, float value, float *sent)
{
    const size_t spacing = protection->pilot_spacing;
    for (size_t place = spacing; spacing && place < protection->sent_bits; place += spacing + 2)
        sent[place] = sent[place + 1] = value;
}

static void interleave(const mcode_protection *protection, const float *coded, float pilot,
                       float *sent)
{
    interleaver walk = interleaver_of(protection);
    for (size_t i = 0; i < protection->code_bits; i++)
        sent[take_place(protection, &walk)] = coded[i];
    write_pilots(protection, pilot, sent);
}

void mcode_protect(const mcode_protection *protection, mcode_protector *protector,
                   const uint8_t *bytes)
{
    mcode_fec *fec = &protector->fec;
    if (!mcode_is_coded(protection)) {
        for (size_t i = 0; i < protection->sent_bits; i++)
            protector->values[i] = bytes[i / 8] >> (7 - i % 8) & 1 ? 1 : -1;
        return;
    }
    if (protection->is_turbo) {
        mcode_bits_unpack(bytes, protection->bit_count, fec->bits);
        mcode_turbo_code_set(&protector->turbo.code, protection->bit_count, protection->outputs);
        mcode_turbo_code_encode(&protector->turbo.code, fec->bits, fec->symbols);
    } else {
        mcode_fec_encode(fec, &protection->coding, bytes, protection->code_bits);
    }
    interleave(protection, fec->symbols, 1, protector->values);
}

void mcode_reset_priors(const mcode_protection *protection, mcode_protector *protector)
{
    memset(protector->priors, 0, protection->sent_bits * sizeof(float));
    write_pilots(protection, PILOT_LLR, protector->priors);
}

/* A decoder that is sure has nothing more to learn from the detector, so it says nothing back. */
MCODE_CLONED static float recover_turbo(const mcode_protection *protection,
                                        mcode_protector *protector, const float *llrs, bool resumes,
                                        uint8_t *bytes)
{
    mcode_fec *fec = &protector->fec;
    mcode_turbo_decoder *turbo = &protector->turbo;
    mcode_turbo_code_set(&turbo->code, protection->bit_count, protection->outputs);
    mcode_turbo_decoder_run(
        turbo, llrs, protector->is_hurried ? HURRIED_ITERATIONS : MCODE_TURBO_USUAL_ITERATIONS,
        resumes, fec->bits);
    mcode_bits_pack(fec->bits, protection->bit_count, bytes);
    const float errors = turbo->errors;
    if (!mcode_turbo_decoder_is_sure(turbo)) {
        mcode_turbo_decoder_extrinsic(turbo, fec->symbols);
        interleave(protection, fec->symbols, PILOT_LLR, protector->priors);
    }
    for (size_t i = 0; i < protection->sent_bits; i++)
        protector->values[i] = mcode_symbol_mean(protector->llrs[i] + protector->priors[i]);
    return errors;
}

/* Each column has a bit at least this doubtful, so surer ones cannot be among the candidates. */
static inline float candidate_bound(const float *llrs, size_t count)
{
    enum { COLUMNS = MCODE_MAX_CANDIDATES };
    float least[COLUMNS];
    float bound = 0;
    for (size_t i = 0; i < COLUMNS; i++)
        least[i] = INFINITY;
    for (size_t first = 0; first + COLUMNS <= count; first += COLUMNS)
        for (size_t i = 0; i < COLUMNS; i++)
            least[i] = MCODE_MIN(fabsf(llrs[first + i]), least[i]);
    for (size_t i = 0; i < COLUMNS; i++)
        bound = MCODE_MAX(least[i], bound);
    return bound;
}

MCODE_CLONED static void slice(const float *restrict llrs, size_t count, uint8_t *restrict bytes,
                               mcode_candidates *candidates)
{
    const float bound = candidate_bound(llrs, count);
    for (size_t first = 0; first < count; first += 32) {
        uint32_t ones = 0;
        uint32_t doubtful = 0;
        const uint32_t bits = (uint32_t)MCODE_MIN(count - first, 32);
        for (uint32_t i = 0; i < bits; i++) {
            ones |= (uint32_t)(llrs[first + i] > 0) << (i ^ 7);
            doubtful |= (uint32_t)(fabsf(llrs[first + i]) <= bound) << i;
        }
        for (size_t i = 0; i < bits / 8; i++)
            bytes[first / 8 + i] = (uint8_t)(ones >> 8 * i);
        for (; doubtful; doubtful &= doubtful - 1) {
            const size_t bit = first + (size_t)__builtin_ctz(doubtful);
            mcode_candidates_add(candidates, &(mcode_candidate){bit, 1, 1, fabsf(llrs[bit])});
        }
    }
}

float mcode_recover(const mcode_protection *protection, mcode_protector *protector, bool resumes,
                    uint8_t *bytes, mcode_candidates *candidates)
{
    const float *llrs = protector->llrs;
    if (!mcode_is_coded(protection)) {
        slice(llrs, protection->sent_bits, bytes, candidates);
        return 0;
    }
    float *in_order = protector->values;
    interleaver walk = interleaver_of(protection);
    for (size_t i = 0; i < protection->code_bits; i++)
        in_order[i] = llrs[take_place(protection, &walk)];
    if (protection->is_turbo)
        return recover_turbo(protection, protector, in_order, resumes, bytes);
    mcode_fec_decode(&protector->fec, &protection->coding, in_order, protection->code_bits, bytes);
    interleave(protection, protector->fec.symbols, 1, protector->values);
    for (size_t i = 0; i < protection->sent_bits; i++)
        protector->priors[i] = copysignf(VITERBI_PRIOR, protector->values[i]);
    return 0;
}
