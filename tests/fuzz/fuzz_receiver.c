/* The input is a recipe: real bursts of any mode, and harm done to them. No wrong payload may come
 * out, and a clean burst after them must. */
#include "modes/table.h"
#include "recipe.h"

#include <multicode/receiver.h>

enum { BYTES = 12 };

static const uint8_t payload[BYTES] = "any payload";
static size_t clean_count;

static void check_burst(void *unused, const mcode_burst *burst)
{
    (void)unused;
    EXPECT(!burst->ok || (burst->packet.byte_count == BYTES &&
                          memcmp(burst->packet.payload, payload, BYTES) == 0));
    EXPECT(burst->path_count > 0 && burst->sample < 4 * ROOM);
    clean_count += burst->ok && burst->packet.sequence == CLEAN;
}

static size_t send(size_t kind, uint32_t sequence, mcode_complex *samples)
{
    /* The saved cases rest on the first eight kinds. Any later mode takes the next. */
    static const unsigned numbers[] = {4, 4, 0, 3, 1, 2, 3, 0};
    static mcode_transmitter *transmitters[MCODE_MODE_NUMBERS + 3];
    kind = kind / 8 > 4 && mcode_mode_numbered(kind / 8) ? kind / 8 + 3 : kind % 8;
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = mcode_mode_numbered(kind < 8 ? numbers[kind] : kind - 3)->name;
    config.user = kind == 1;
    config.fec = kind == 1 || kind == 6 ? "k5" : NULL;
    config.code_count = kind == 7 ? 16 : 4;
    if (!transmitters[kind])
        transmitters[kind] = mcode_transmitter_create(&config, NULL);
    EXPECT(transmitters[kind] &&
           mcode_transmitter_load(transmitters[kind],
                                  &(mcode_packet){payload, BYTES, sequence, true, true}, NULL));
    return mcode_transmitter_read(transmitters[kind], samples, ROOM);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static mcode_receiver *receivers[4];
    static mcode_complex air[2][ROOM];
    static const mcode_complex silence[PAUSE];
    fuzz_input input = {data, size};
    const uint32_t setting = take_number(&input, 1) % MCODE_COUNT(receivers);
    mcode_receiver_config config = mcode_receiver_defaults();
    config.on_burst = check_burst;
    config.users = setting & 1 ? 2 : 0;
    config.antennas = setting & 2 ? 2 : 1;
    if (!receivers[setting])
        receivers[setting] = mcode_receiver_create(&config, NULL);
    mcode_receiver *receiver = receivers[setting];

    follow_recipe(&input, send, config.antennas, air);
    clean_count = 0;
    mcode_receiver_push(receiver, (const mcode_complex *[]){air[0], air[1]}, ROOM);
    mcode_receiver_push(receiver, (const mcode_complex *[]){silence, silence}, PAUSE);
    const size_t count = send(config.users ? 0 : 2, CLEAN, air[0]);
    mcode_receiver_push(receiver, (const mcode_complex *[]){air[0], air[0]}, count);
    mcode_receiver_flush(receiver);
    EXPECT(clean_count == 1);
    return 0;
}
