#include "modes/uplink.h"

#include "codes/long_code.h"

#define CODE_STEP 0x9E3779U

typedef struct {
    bool has_code;
    mcode_uplink_code code;
    mcode_protector *protector;
} uplink_codec;

void mcode_uplink_code_init(mcode_uplink_code *code, unsigned user)
{
    code->user = user;
    mcode_long_code(CODE_STEP * (user + 2) & MCODE_MAX_LONG_CODE, code->period,
                    MCODE_SCRAMBLING_PERIOD);
    for (size_t n = 0; n < MCODE_SCRAMBLING_PERIOD; n++)
        code->period[n] *= mcode_complex_of(0.5F, -0.5F);
    for (size_t n = 0; n < MCODE_UPLINK_CHIRP_CHIPS; n++) {
        const double from_middle =
            (double)n - MCODE_UPLINK_CHIRP_CHIPS / 2.0 - user * MCODE_UPLINK_CHIRP_STEP;
        code->chirp[n] =
            mcode_phasor(-MCODE_PI * from_middle * from_middle / MCODE_UPLINK_CHIRP_CHIPS);
    }
}

MCODE_CLONED static void spread(const mcode_uplink_code *code, size_t first, size_t count,
                                const mcode_complex *symbols, mcode_complex *restrict chips)
{
    for (size_t i = 0; i < count; i++, chips += MCODE_UPLINK_CHIPS) {
        const mcode_complex *own = mcode_uplink_code_at(code, first + i);
        for (size_t n = 0; n < MCODE_UPLINK_CHIPS; n++)
            chips[n] = symbols[i] * own[n];
    }
}

void mcode_uplink_spread(const mcode_uplink_code *code, size_t first, size_t count,
                         const mcode_complex *symbols, mcode_complex *restrict chips)
{
    spread(code, first, count, symbols, chips);
}

void mcode_uplink_write_preamble(const mcode_uplink_code *code, mcode_complex *chips)
{
    for (size_t i = 0; i < MCODE_UPLINK_PREAMBLE; i++)
        mcode_uplink_spread(code, i, 1, &(mcode_complex){MCODE_UPLINK_PILOT},
                            chips + i * MCODE_UPLINK_CHIPS);
}

static bool make_field(size_t first_symbol, unsigned coding, size_t bit_count, size_t copies,
                       mcode_uplink_field *field)
{
    const bool known = mcode_protection_init(&field->protection, coding, bit_count, true);
    field->first_symbol = first_symbol;
    field->copies = copies;
    field->symbol_count = copies * field->protection.sent_bits / 2;
    return known && first_symbol + field->symbol_count <= MCODE_UPLINK_LONGEST;
}

mcode_uplink_field mcode_uplink_header_field(size_t copies)
{
    mcode_uplink_field field;
    make_field(MCODE_UPLINK_PREAMBLE, MCODE_FEC_K7, MCODE_HEADER_BITS, copies, &field);
    return field;
}

/* By the protection's number, or 0 where that is not the uplink's. The header is sent as often as
 * it takes to reach as far as the payload. */
static size_t header_copies(unsigned coding)
{
    static const uint8_t copies[] = {[MCODE_FEC_NONE] = 1,
                                     [MCODE_FEC_K5] = 1,
                                     [MCODE_FEC_K7] = 1,
                                     [MCODE_FEC_TURBO] = 2,
                                     2,
                                     3,
                                     MCODE_UPLINK_MOST_HEADERS};
    return coding < MCODE_COUNT(copies) ? copies[coding] : 0;
}

/* The parameters are 16 times the protection's number, plus the user. */
static bool unpack(uint16_t parameters, size_t bit_count, mcode_uplink_field *field)
{
    const unsigned coding = parameters / MCODE_MAX_USERS;
    const size_t copies = header_copies(coding);
    return copies > 0 && make_field(MCODE_UPLINK_PREAMBLE + copies * MCODE_UPLINK_HEADER_SYMBOLS,
                                    coding, bit_count, 1, field);
}

bool mcode_uplink_payload_field(const mcode_header *header, unsigned user,
                                mcode_uplink_field *field)
{
    return mcode_is_known_version(header) &&
           mcode_mode_numbered(header->mode) == &mcode_uplink_mode &&
           header->parameters % MCODE_MAX_USERS == user &&
           unpack(header->parameters, 8 * (header->packet.byte_count + MCODE_CRC_BYTES), field);
}

enum { CHIPS, FEC, USER };
static const mcode_parameter settings[] = {
    [CHIPS] = {MCODE_PARAMETER("sf", spreading_factor), "chips in a symbol", MCODE_UPLINK_CHIPS,
               MCODE_UPLINK_CHIPS, .power_of = 2, .usual = MCODE_UPLINK_CHIPS},
    [FEC] = {MCODE_PARAMETER("fec", fec), "code", .high = 2 + MCODE_TURBO_RATES,
             .names = (const char *const[]){"none", "k5", "k7", MCODE_TURBO_NAMES}},
    [USER] = {MCODE_PARAMETER("user", user), "a number that no other transmitter has",
              .high = MCODE_MAX_USERS - 1},
    {0},
};

static bool pack(const mcode_transmitter_config *config, const int *values, uint16_t *parameters,
                 mcode_error *error)
{
    static const int codings[] = {MCODE_FEC_NONE,     MCODE_FEC_K5,        MCODE_FEC_K7,
                                  MCODE_FEC_TURBO,    MCODE_FEC_TURBO + 1, MCODE_FEC_TURBO + 2,
                                  MCODE_FEC_TURBO + 3};
    (void)config, (void)error;
    *parameters = (uint16_t)(codings[values[FEC]] * MCODE_MAX_USERS + values[USER]);
    return true;
}

static bool shape(mcode_segment *segment)
{
    mcode_uplink_field field;
    if (!unpack(segment->parameters, segment->bit_count, &field))
        return false;
    segment->first_chip = field.first_symbol * MCODE_UPLINK_CHIPS;
    segment->symbol_chips = MCODE_UPLINK_CHIPS;
    segment->symbol_count = field.symbol_count;
    segment->peak = 1;
    return true;
}

static void *create(const mcode_scrambling *scrambling, mcode_protector *protector,
                    mcode_arena *arena)
{
    (void)scrambling;
    uplink_codec *codec = mcode_arena_take(arena, 1, sizeof *codec);
    if (codec)
        codec->protector = protector;
    return codec;
}

static void encode_field(uplink_codec *codec, const mcode_uplink_field *field, const uint8_t *bytes,
                         mcode_complex *chips)
{
    const size_t count = field->symbol_count / field->copies;
    mcode_protect(&field->protection, codec->protector, bytes);
    for (size_t first = field->first_symbol; first < field->first_symbol + field->symbol_count;
         first += count)
        mcode_uplink_spread(&codec->code, first, count,
                            (const mcode_complex *)codec->protector->values,
                            chips + first * MCODE_UPLINK_CHIPS);
}

static void encode_lead(void *memory, const mcode_segment *payload, const uint8_t *header,
                        mcode_complex *chips)
{
    uplink_codec *codec = memory;
    const mcode_uplink_field field = mcode_uplink_header_field(
        MCODE_MAX(header_copies(payload->parameters / MCODE_MAX_USERS), 1));
    if (!codec->has_code) /* a transmitter has one user */
        mcode_uplink_code_init(&codec->code, payload->parameters % MCODE_MAX_USERS);
    codec->has_code = true;
    mcode_uplink_write_preamble(&codec->code, chips);
    encode_field(codec, &field, header, chips);
}

static void encode(void *memory, const mcode_segment *segment, const uint8_t *bytes,
                   mcode_complex *chips)
{
    mcode_uplink_field field;
    if (unpack(segment->parameters, segment->bit_count, &field))
        encode_field(memory, &field, bytes, chips);
}

const mcode_mode mcode_uplink_mode = {
    "uplink", settings, .needed_ebn0_db = 8.4,     .pack = pack, shape,
    create,   encode,   .encode_lead = encode_lead};
