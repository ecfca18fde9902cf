/* A burst whose header passes its check with any fields, behind one of the shorter preambles or the
 * uplink's. Its payload is right if the fields make sense, and stops early if it is long. */
#include "frontend/sampler.h"
#include "fuzz.h"
#include "modes/segments.h"

#include <multicode/receiver.h>

enum { MOST_CHIPS = 24000, LEAD = MCODE_SHAPER_TAPS, UPLINK_MODE = 4 };

static mcode_header header;
static size_t reports;
static size_t deliveries;
static uint8_t payload[MCODE_MAX_PACKET_BYTES];

static void check_burst(void *unused, const mcode_burst *burst)
{
    (void)unused;
    reports++;
    deliveries += burst->ok;
    EXPECT(!burst->ok || (burst->packet.byte_count == header.packet.byte_count &&
                          memcmp(burst->packet.payload, payload, burst->packet.byte_count) == 0));
}

static mcode_receiver *receiver_for(int users)
{
    static mcode_receiver *receivers[2];
    mcode_receiver_config config = mcode_receiver_defaults();
    config.on_burst = check_burst;
    config.users = users;
    config.reads_fragments = true;
    if (!receivers[users])
        receivers[users] = mcode_receiver_create(&config, NULL);
    return receivers[users];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static mcode_preamble preamble;
    static mcode_arena arena;
    static mcode_codecs codecs;
    static mcode_sampler sampler;
    static mcode_packet_coder packet_coder;
    static uint8_t bytes[MCODE_MAX_SEGMENT_BYTES];
    static mcode_complex padded[LEAD + MCODE_MAX_BURST_CHIPS + 2 * MCODE_BURST_OVERHANG_CHIPS];
    static mcode_complex samples[2 * MOST_CHIPS];
    if (!receiver_for(0) || (sampler.ratio == 0 && !(mcode_codecs_init(&codecs, &arena) &&
                                                     mcode_sampler_init(&sampler, 2, 1, &arena))))
        abort();
    fuzz_input input = {data, size};
    const uint32_t choices = take_number(&input, 1);
    const bool is_uplink = choices % 4 == 3;
    memset(packet_coder.header, 0, sizeof packet_coder.header);
    memcpy(packet_coder.header, input.data,
           MCODE_MIN(input.size, (size_t)MCODE_HEADER_FIELD_BYTES));
    header = mcode_header_read(packet_coder.header);
    header.packet.payload = memset(payload, (int)choices, sizeof payload);
    mcode_packet_coder_init(&packet_coder);
    mcode_packet_encode(&packet_coder, &header, bytes);

    mcode_complex *chips = memset(padded + LEAD, 0, (MOST_CHIPS + LEAD) * sizeof *chips);
    mcode_preamble_init(&preamble, MCODE_PACKET_BURST, (mcode_profile)(choices % 4 % 3));
    memcpy(chips, preamble.chips, preamble.chip_count * sizeof *chips);
    const mcode_segment head = mcode_header_segment(&preamble);
    mcode_segment body;
    const bool is_known = mcode_payload_segment(&header, &preamble, &body);
    const bool fits = is_known && is_uplink == !body.mode->decide &&
                      mcode_segment_end(&body) + MCODE_BURST_OVERHANG_CHIPS <= MOST_CHIPS;
    if (is_uplink)
        mcode_uplink_mode.encode_lead(
            codecs.of[UPLINK_MODE],
            &(mcode_segment){.parameters = header.parameters & ~(MCODE_MAX_USERS - 1)},
            packet_coder.header, chips);
    else
        head.mode->encode(codecs.of[MCODE_MODE_MDMC], &head, packet_coder.header, chips);
    const mcode_segment second = mcode_second_header_segment(&preamble);
    if (!is_uplink && is_known && mcode_has_second_header(&body, &preamble))
        second.mode->encode(codecs.of[MCODE_MODE_MDMC], &second, packet_coder.header, chips);
    if (fits)
        body.mode->encode(codecs.of[header.mode], &body, bytes, chips);
    const size_t count = fits ? mcode_segment_end(&body) + MCODE_BURST_OVERHANG_CHIPS : MOST_CHIPS;
    mcode_sampler_run(&sampler, chips, 0, 2 * count, samples);

    reports = deliveries = 0;
    mcode_receiver_push(receiver_for(is_uplink), (const mcode_complex *[]){samples}, 2 * count);
    mcode_receiver_flush(receiver_for(is_uplink));
    EXPECT(reports == 1);
    EXPECT(!fits || (is_uplink && header.parameters % MCODE_MAX_USERS != 0) || deliveries == 1);
    return 0;
}
