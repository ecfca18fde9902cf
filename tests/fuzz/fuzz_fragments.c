/* Packets with any headers, numbers and lengths, among those of a true transfer. */
#include "fuzz.h"

#include <multicode/transfer.h>

enum { LENGTH = 100, PACKET_BYTES = 24, MOST_PARTS = 80 };

static uint8_t file[LENGTH];
static size_t parts;

static void drain(mcode_assembler *assembler, uint32_t true_identity)
{
    mcode_part part;
    for (uint64_t offset = 0; mcode_assembler_next(assembler, &part, NULL) && part.transfer;
         parts += part.byte_count == MCODE_MAX_PART_BYTES) {
        const mcode_transfer *transfer = part.transfer;
        EXPECT(part.offset == offset && offset + part.byte_count <= transfer->given_bytes);
        EXPECT(transfer->given_bytes <= transfer->length &&
               transfer->missing_bytes <= transfer->length);
        EXPECT(!transfer->is_whole || transfer->missing_bytes == 0);
        if (transfer->is_whole && !transfer->is_merged && transfer->identity == true_identity &&
            transfer->length == LENGTH)
            EXPECT(memcmp(part.bytes, file, LENGTH) == 0);
        offset = part.last ? 0 : offset + part.byte_count;
    }
    EXPECT(parts < MOST_PARTS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static mcode_splitter *splitter;
    if (!splitter) {
        mcode_splitter_config config = mcode_splitter_defaults();
        config.packet_bytes = PACKET_BYTES;
        config.repair_percent = 50;
        for (size_t i = 0; i < LENGTH; i++)
            file[i] = (uint8_t)(i * i + 1);
        splitter = mcode_splitter_create(&config, NULL);
        EXPECT(splitter && mcode_splitter_write(splitter, file, LENGTH, NULL));
    }
    mcode_assembler *assembler = mcode_assembler_create(NULL);
    uint32_t identity = 0;
    parts = 0;
    EXPECT(assembler && mcode_splitter_start(splitter, 0, NULL));
    for (fuzz_input input = {data, MCODE_MIN(size, 200)}; input.size > 0;) {
        uint8_t payload[MCODE_MAX_PACKET_BYTES] = {0};
        const uint32_t choices = take_number(&input, 1);
        mcode_burst burst = {.ok = !(choices & 1), .is_fragment = !(choices & 2)};
        mcode_packet *packet = &burst.packet;
        if (mcode_splitter_remaining(splitter) == 0)
            mcode_splitter_start(splitter, 0, NULL);
        mcode_splitter_next(splitter, packet, NULL);
        packet->payload = memcpy(payload, packet->payload, PACKET_BYTES);
        identity = (uint32_t)payload[0] << 24 | payload[1] << 16 | payload[2] << 8 | payload[3];
        for (size_t i = 0; i < MCODE_FRAGMENT_HEADER_BYTES && choices & 4; i++)
            payload[i] ^= (uint8_t)take_number(&input, 1);
        payload[PACKET_BYTES - 1] ^= choices & 8;
        packet->sequence ^= choices & 16 ? take_number(&input, 3) : 0;
        packet->byte_count =
            choices & 32 ? take_number(&input, 2) % MCODE_MAX_PACKET_BYTES + 1 : PACKET_BYTES;
        packet->first ^= !!(choices & 64);
        packet->last ^= !!(choices & 128);
        EXPECT(mcode_assembler_add(assembler, &burst, NULL));
        drain(assembler, identity);
    }
    mcode_assembler_flush(assembler);
    drain(assembler, identity);
    mcode_assembler_destroy(assembler);
    return 0;
}
