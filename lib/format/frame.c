#include "format/frame.h"

#include "base/bits.h"
#include "base/numeric.h"

#include <string.h>
#include <zlib.h>

/* Offset and width in bits. */
#define KIND_FIELD 0, 2
#define LENGTH_FIELD 2, 20
#define LEVEL_FIELD 22, 12
#define START_FIELD 34, 42
#define CHECK_FIELD 76, 20
#define UNPADDED_FIELD 0, 21
#define DEPTH_FIELD 21, 3
#define EXTENSION_CHECK_FIELD 24, 24

enum { STEPS_PER_OCTAVE = 64, UNIT_LEVEL = 2048, MOST_UNPADDED = 1 << 21 };

static const struct {
    double min_snr_db;
    size_t pilots; /* in each block */
} profiles[] = {{-4, 56}, {-10, 192}, {-16, 512}, {MCODE_LOWEST_FRAME_SNR_DB, 2048}};

static uint64_t level_code(double level)
{
    return (uint64_t)fmin(fmax(round(STEPS_PER_OCTAVE * log2(level)) + UNIT_LEVEL, 0),
                          2 * UNIT_LEVEL - 1);
}

static double level_of(uint64_t code)
{
    return exp2(((double)code - UNIT_LEVEL) / STEPS_PER_OCTAVE);
}

mcode_frame_header mcode_frame_header_for(const mcode_frame *frame, double power)
{
    const bool is_padded = frame->unpadded_length > 0 && frame->unpadded_length <= MOST_UNPADDED;
    mcode_frame_header header = {MCODE_STREAM_FRAME, *frame, 1};
    header.frame.start %= UINT64_C(1) << 42;
    if (frame->is_packet)
        header.kind = is_padded ? MCODE_PADDED_PACKET_FRAME : MCODE_PACKET_FRAME;
    if (power > 0)
        header.level = level_of(level_code(sqrt(power / MCODE_CHIP_POWER)));
    return header;
}

static uint64_t header_check(const uint8_t *bytes)
{
    uint8_t fields[10];
    memcpy(fields, bytes, sizeof fields);
    fields[9] &= 0xF0;
    return crc32(0, fields, sizeof fields) & 0xFFFFF;
}

static uint64_t extension_check(const uint8_t *bytes)
{
    return crc32(0, bytes, 3) & 0xFFFFFF;
}

void mcode_frame_header_write(const mcode_frame_header *header, uint8_t *bytes)
{
    const mcode_frame *frame = &header->frame;
    uint8_t *extension = bytes + MCODE_FRAME_HEADER_BYTES;
    memset(bytes, 0, MCODE_FRAME_HEADER_BYTES + MCODE_FRAME_EXTENSION_BYTES);
    mcode_bits_write(bytes, KIND_FIELD, header->kind);
    mcode_bits_write(bytes, LENGTH_FIELD, frame->chip_count - 1);
    mcode_bits_write(bytes, LEVEL_FIELD, level_code(header->level));
    mcode_bits_write(bytes, START_FIELD, frame->start);
    mcode_bits_write(bytes, CHECK_FIELD, header_check(bytes));
    if (header->kind != MCODE_PADDED_PACKET_FRAME)
        return;
    mcode_bits_write(extension, UNPADDED_FIELD, frame->unpadded_length - 1);
    mcode_bits_write(extension, DEPTH_FIELD, (uint64_t)frame->padding_depth);
    mcode_bits_write(extension, EXTENSION_CHECK_FIELD, extension_check(extension));
}

bool mcode_frame_header_read(void *header, const uint8_t *bytes)
{
    if (mcode_bits_read(bytes, CHECK_FIELD) != header_check(bytes))
        return false;
    const mcode_frame_kind kind = (mcode_frame_kind)mcode_bits_read(bytes, KIND_FIELD);
    *(mcode_frame_header *)header = (mcode_frame_header){
        .kind = kind,
        .frame = {.chip_count = (size_t)mcode_bits_read(bytes, LENGTH_FIELD) + 1,
                  .start = mcode_bits_read(bytes, START_FIELD),
                  .is_packet = kind != MCODE_STREAM_FRAME},
        .level = level_of(mcode_bits_read(bytes, LEVEL_FIELD)),
    };
    return true;
}

bool mcode_frame_extension_read(void *header, const uint8_t *bytes)
{
    mcode_frame *frame = &((mcode_frame_header *)header)->frame;
    if (mcode_bits_read(bytes, EXTENSION_CHECK_FIELD) != extension_check(bytes))
        return false;
    frame->unpadded_length = (size_t)mcode_bits_read(bytes, UNPADDED_FIELD) + 1;
    frame->padding_depth = (int)mcode_bits_read(bytes, DEPTH_FIELD);
    return true;
}

mcode_profile mcode_frame_profile_for(double min_snr_db)
{
    size_t profile = 0;
    while (profile + 1 < MCODE_COUNT(profiles) && min_snr_db < profiles[profile].min_snr_db)
        profile++;
    return (mcode_profile)profile;
}

mcode_frame_layout mcode_frame_layout_of(const mcode_frame_header *header,
                                         const mcode_preamble *preamble, size_t first_chip)
{
    const size_t pilots = profiles[preamble->profile].pilots;
    const size_t prefix = header->frame.start ? MCODE_FRAME_PREFIX_CHIPS : 0;
    const size_t body = prefix + header->frame.chip_count;
    const size_t blocks = mcode_divide_up(body, preamble->block_chips - pilots);
    const size_t first_block = first_chip / preamble->block_chips;
    return (mcode_frame_layout){
        .pilots = {preamble->block_chips, first_block, pilots, first_chip + body + blocks * pilots},
        .block_count = first_block + blocks,
        .prefix_chips = prefix,
    };
}

size_t mcode_frame_place(const mcode_frame_layout *layout, size_t body_chip)
{
    const mcode_pilots *pilots = &layout->pilots;
    const size_t per_block = pilots->block_chips - pilots->count;
    const size_t block = pilots->first_block + body_chip / per_block;
    const size_t place = block * pilots->block_chips + body_chip % per_block;
    return place < mcode_pilots_start(pilots, block) ? place : place + pilots->count;
}

void mcode_frame_write_pilots(const mcode_frame_layout *layout, const mcode_scrambling *scrambling,
                              mcode_complex *chips)
{
    const mcode_pilots *pilots = &layout->pilots;
    const size_t first = pilots->first_block * pilots->block_chips;
    memset(chips + first, 0, (pilots->end - first) * sizeof *chips);
    for (size_t block = pilots->first_block; block < layout->block_count; block++) {
        const size_t start = mcode_pilots_start(pilots, block);
        memcpy(chips + start, mcode_scrambling_at(scrambling, start),
               pilots->count * sizeof *chips);
    }
}
