/* The input is a recipe: real bursts of any mode, and harm done to them. No wrong payload may come
 * out, and a clean burst after them must. */
#include "base/random.h"
#include "fuzz.h"

#include <multicode/receiver.h>

enum { ROOM = 1 << 15, PAUSE = 1 << 14, BYTES = 12, MOST_STEPS = 24, CLEAN = 12345 };
enum { ADD_BURST, SCALE, ADD_TONE, ADD_NOISE, CLIP, COPY, WRITE_BITS, STEP_KINDS };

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
    static const char *const modes[] = {"uplink", "uplink", "mdmc", "dsss",
                                        "ct",     "cmt",    "dsss", "mdmc"};
    static mcode_transmitter *transmitters[MCODE_COUNT(modes)];
    kind %= MCODE_COUNT(modes);
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = modes[kind];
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

static void do_step(fuzz_input *input, mcode_complex *air)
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

    memset(air, 0, sizeof air);
    for (size_t step = 0; step < MOST_STEPS && input.size > 0; step++)
        do_step(&input, air[step % config.antennas]);
    clean_count = 0;
    mcode_receiver_push(receiver, (const mcode_complex *[]){air[0], air[1]}, ROOM);
    mcode_receiver_push(receiver, (const mcode_complex *[]){silence, silence}, PAUSE);
    const size_t count = send(config.users ? 0 : 2, CLEAN, air[0]);
    mcode_receiver_push(receiver, (const mcode_complex *[]){air[0], air[0]}, count);
    mcode_receiver_flush(receiver);
    EXPECT(clean_count == 1);
    return 0;
}
