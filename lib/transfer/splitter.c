#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "io/file.h"
#include "transfer/erasure_code.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

enum { GROUP_BYTES = MCODE_MOST_CODEWORD_PACKETS * 32768 };

struct mcode_splitter {
    mcode_arena arena;
    mcode_splitter_config config;
    uint64_t most_bytes;
    mcode_file file;
    bool owns_file;
    uint64_t start; /* in that file */
    uint64_t checksum;
    mcode_transfer_layout layout;
    uint32_t next;
    uint32_t packet_count;
    uint8_t *group;
    mcode_erasure_code code;
    uint8_t payload[MCODE_MAX_PACKET_BYTES];
};

/* The groups' rounding takes under 2% of the numbers. */
static uint64_t most_bytes(const mcode_transfer_layout *layout)
{
    const uint64_t packets = layout->repair_percent ? (uint64_t)MCODE_SEQUENCE_MODULUS * 98 /
                                                          (100 + layout->repair_percent)
                                                    : MCODE_SEQUENCE_MODULUS;
    return packets * layout->share;
}

static bool set_up(mcode_splitter *splitter, const mcode_splitter_config *given, mcode_error *error)
{
    mcode_splitter_config *config = &splitter->config;
    *config = mcode_splitter_defaults();
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("repair_percent", config->repair_percent, 0, MCODE_MAX_REPAIR_PERCENT,
                           error))
        return false;
    const bool repairs = config->repair_percent > 0;
    if (!mcode_check_range(repairs ? "with repair packets, the bytes of a packet" : "packet_bytes",
                           config->packet_bytes, repairs ? MCODE_LEAST_FRAGMENT_BYTES : 1,
                           MCODE_MAX_PACKET_BYTES, error))
        return false;
    splitter->layout.repair_percent = config->repair_percent;
    splitter->layout.share = config->packet_bytes - (repairs ? MCODE_FRAGMENT_HEADER_BYTES : 0);
    splitter->most_bytes = most_bytes(&splitter->layout);
    return MCODE_TAKE(&splitter->arena, splitter->group, GROUP_BYTES);
}

mcode_splitter *mcode_splitter_create(const mcode_splitter_config *config, mcode_error *error)
{
    mcode_splitter *splitter = mcode_allocate(1, sizeof *splitter, error);
    return mcode_finish_object(splitter, splitter && set_up(splitter, config, error), error);
}

void mcode_splitter_destroy(mcode_splitter *splitter)
{
    if (splitter)
        mcode_splitter_reset(splitter);
    mcode_destroy_object(splitter);
}

void mcode_splitter_reset(mcode_splitter *splitter)
{
    if (splitter->owns_file)
        mcode_file_close(&splitter->file, NULL);
    splitter->owns_file = false;
    splitter->start = splitter->checksum = splitter->layout.length = 0;
    splitter->next = splitter->packet_count = 0;
}

uint64_t mcode_splitter_room(const mcode_splitter *splitter)
{
    return splitter->most_bytes - splitter->layout.length;
}

static bool has_room(const mcode_splitter *splitter, uint64_t count, mcode_error *error)
{
    return count <= mcode_splitter_room(splitter) ||
           MCODE_INVALID(error,
                         "with packets of %d bytes, a file can have at most %" PRIu64
                         " bytes; use longer packets",
                         splitter->config.packet_bytes, splitter->most_bytes);
}

bool mcode_splitter_write(mcode_splitter *splitter, const uint8_t *bytes, size_t count,
                          mcode_error *error)
{
    if (!splitter->owns_file) {
        mcode_splitter_reset(splitter);
        splitter->owns_file = mcode_file_open_scratch(&splitter->file, error);
    }
    if (!splitter->owns_file || !has_room(splitter, count, error) ||
        !mcode_file_write_at(&splitter->file, splitter->layout.length, bytes, count, error))
        return false;
    splitter->checksum = mcode_checksum(splitter->checksum, bytes, count);
    splitter->layout.length += count;
    return true;
}

bool mcode_splitter_use_file(mcode_splitter *splitter, int descriptor, mcode_error *error)
{
    struct stat status;
    mcode_splitter_reset(splitter);
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        return MCODE_INVALID(error, "descriptor must be that of a regular file");
    splitter->file = (mcode_file){"the file to be sent", descriptor, .is_regular = true};
    splitter->start = MCODE_MIN(mcode_file_position(&splitter->file), (uint64_t)status.st_size);
    const uint64_t length = (uint64_t)status.st_size - splitter->start;
    if (!has_room(splitter, length, error))
        return false;
    for (uint64_t done = 0; done < length && splitter->config.repair_percent > 0;
         done += MCODE_MAX_PART_BYTES) {
        const size_t count = (size_t)MCODE_MIN(length - done, MCODE_MAX_PART_BYTES);
        if (!mcode_file_read_at(&splitter->file, splitter->start + done, splitter->group, count,
                                error))
            return false;
        splitter->checksum = mcode_checksum(splitter->checksum, splitter->group, count);
    }
    splitter->layout.length = length;
    return true;
}

bool mcode_splitter_start(mcode_splitter *splitter, uint32_t serial, mcode_error *error)
{
    mcode_transfer_layout *layout = &splitter->layout;
    if (layout->length == 0)
        return MCODE_INVALID(error, "a transfer needs at least 1 byte");
    layout->identity = mcode_transfer_identity(layout, splitter->checksum, serial);
    splitter->next = 0;
    splitter->packet_count = mcode_transfer_layout_complete(layout)
                                 ? mcode_transfer_packets(layout)
                                 : (uint32_t)((layout->length - 1) / layout->share + 1);
    return true;
}

uint32_t mcode_splitter_remaining(const mcode_splitter *splitter)
{
    return splitter->packet_count - splitter->next;
}

static bool make_group(mcode_splitter *splitter, uint32_t group, mcode_error *error)
{
    const mcode_transfer_layout *layout = &splitter->layout;
    const size_t size = (size_t)layout->depth * layout->data * layout->share;
    const uint64_t first = (uint64_t)group * size;
    const size_t count = (size_t)MCODE_MIN(layout->length - MCODE_MIN(first, layout->length), size);
    if (!mcode_file_read_at(&splitter->file, splitter->start + first, splitter->group, count,
                            error))
        return false;
    for (size_t i = count; i < size; i++) {
        const uint64_t past = first + i - layout->length;
        splitter->group[i] =
            past < MCODE_CHECKSUM_BYTES ? (uint8_t)(splitter->checksum >> 8 * past) : 0;
    }
    for (size_t codeword = 0; codeword < layout->depth; codeword++) {
        uint8_t *packets[MCODE_MOST_CODEWORD_PACKETS];
        for (size_t place = 0; place < layout->data + layout->repairs; place++)
            packets[place] = splitter->group + (place * layout->depth + codeword) * layout->share;
        mcode_erasure_encode(&splitter->code, layout, packets);
    }
    return true;
}

bool mcode_splitter_next(mcode_splitter *splitter, mcode_packet *packet, mcode_error *error)
{
    const mcode_transfer_layout *layout = &splitter->layout;
    const uint32_t number = splitter->next;
    if (mcode_splitter_remaining(splitter) == 0)
        return MCODE_INVALID(error, "the pass has no more packets");
    splitter->next++;
    *packet = (mcode_packet){splitter->payload, splitter->config.packet_bytes, number, number == 0,
                             mcode_splitter_remaining(splitter) == 0};
    if (layout->repair_percent == 0) {
        const uint64_t first = (uint64_t)number * layout->share;
        packet->byte_count = (size_t)MCODE_MIN(layout->length - first, layout->share);
        return mcode_file_read_at(&splitter->file, splitter->start + first, splitter->payload,
                                  packet->byte_count, error);
    }
    const size_t place = number % mcode_group_packets(layout);
    if (place == 0 && !make_group(splitter, number / mcode_group_packets(layout), error))
        return false;
    mcode_fragment_write_header(layout, splitter->payload);
    memcpy(splitter->payload + MCODE_FRAGMENT_HEADER_BYTES, splitter->group + place * layout->share,
           layout->share);
    return true;
}
