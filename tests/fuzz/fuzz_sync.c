/* The input is a recipe of frames, or of a code's signals. All that comes out must be finite, and a
 * clean signal after them must come out. */
#include "recipe.h"

#include <multicode/sync.h>

enum { CODE_CHIPS = 11, SIGNAL_CHIPS = 200 * CODE_CHIPS };

static const mcode_complex barker[CODE_CHIPS] = {1, 1, 1, -1, -1, -1, 1, -1, -1, 1, -1};
static size_t late_chips;

static void check_frame(void *unused, const mcode_frame_report *report)
{
    (void)unused;
    for (size_t n = 0; report->frame.chips && n < report->frame.chip_count; n++)
        EXPECT(isfinite(crealf(report->frame.chips[n])) &&
               isfinite(cimagf(report->frame.chips[n])));
    for (size_t i = 0; i < report->estimate_count; i++)
        EXPECT(isfinite(report->estimates[i].noise_variance) &&
               isfinite(mcode_power(report->estimates[i].taps[0])));
    if (report->frame.chips && report->marks[0].sample > ROOM + PAUSE / 2.0)
        late_chips += report->frame.chip_count;
}

static mcode_complex chip_at(size_t n)
{
    return barker[n % CODE_CHIPS] * (n / CODE_CHIPS * 2654435761U >> 13 & 1 ? 1.0F : -1.0F);
}

static size_t send_code(size_t kind, uint32_t sequence, mcode_complex *samples)
{
    (void)sequence;
    const size_t count = 2 * SIGNAL_CHIPS * (1 + kind % 7);
    for (size_t n = 0; n < count; n++)
        samples[n] = chip_at(n / 2);
    return count;
}

static size_t send_frame(size_t kind, uint32_t sequence, mcode_complex *samples)
{
    static mcode_framer *framers[2];
    static mcode_complex chips[SIGNAL_CHIPS];
    mcode_framer_config config = mcode_framer_defaults();
    config.min_snr_db = kind & 1 ? -10 : -4;
    if (!framers[kind & 1])
        framers[kind & 1] = mcode_framer_create(&config, NULL);
    for (size_t n = 0; n < SIGNAL_CHIPS; n++)
        chips[n] = chip_at(n);
    const mcode_frame frame = {chips, SIGNAL_CHIPS >> (kind >> 4 & 7), sequence, kind & 2, kind & 4,
                               0};
    EXPECT(mcode_framer_load(framers[kind & 1], &frame, NULL));
    return mcode_framer_read(framers[kind & 1], samples, ROOM);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static mcode_burst_sync *for_bursts[4];
    static mcode_code_sync *for_codes[4];
    static mcode_complex air[2][ROOM];
    static mcode_complex clean[PAUSE + ROOM];
    fuzz_input input = {data, size};
    const uint32_t choices = take_number(&input, 1);
    const uint32_t setting = choices % 4;
    const bool by_code = choices & 4;
    mcode_sync_config config = mcode_sync_defaults();
    config.on_frame = check_frame;
    config.output = setting & 1 ? "equalized" : "channel";
    config.antennas = setting & 2 && !by_code ? 2 : 1;
    config.code = barker;
    config.code_chips = CODE_CHIPS;
    config.max_cfo = setting & 2 ? 0.05 : 0.002;
    const recipe_sender send = by_code ? send_code : send_frame;
    follow_recipe(&input, send, config.antennas, air);
    const size_t count = PAUSE + send(0, CLEAN, clean + PAUSE);

    late_chips = 0;
    if (by_code) {
        if (!for_codes[setting])
            for_codes[setting] = mcode_code_sync_create(&config, NULL);
        mcode_code_sync_push(for_codes[setting], (const mcode_complex *[]){air[0]}, ROOM);
        mcode_code_sync_push(for_codes[setting], (const mcode_complex *[]){clean}, count);
        mcode_code_sync_flush(for_codes[setting]);
    } else {
        if (!for_bursts[setting])
            for_bursts[setting] = mcode_burst_sync_create(&config, NULL);
        mcode_burst_sync_push(for_bursts[setting], (const mcode_complex *[]){air[0], air[1]}, ROOM);
        mcode_burst_sync_push(for_bursts[setting], (const mcode_complex *[]){clean, clean}, count);
        mcode_burst_sync_flush(for_bursts[setting]);
    }
    EXPECT(late_chips == SIGNAL_CHIPS);
    return 0;
}
