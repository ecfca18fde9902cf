/* Reads a frame's header as the packet receiver reads a packet's, follows the burst on its pilots,
 * smooths the channel over all of it, and only then takes out the chips. */
#include "base/error.h"
#include "link/demodulator.h"
#include "link/frame_output.h"
#include "sync/search.h"

#include <stdlib.h>

typedef enum { SEARCHING, READING_HEADER, READING_EXTENSION, TRACKING, RETRACKING } sync_stage;

struct mcode_burst_sync {
    mcode_arena arena;
    mcode_sync_input input;
    mcode_search search;
    void *header_codec;
    mcode_demodulator demodulator;
    mcode_frame_output output;

    sync_stage stage;
    mcode_frame_header header;
    mcode_frame_layout layout;
    mcode_complex block[MCODE_MAX_BLOCK];

    /* A wide range of offsets takes one for each band. They form a ring, which the first owns. */
    mcode_burst_sync *next;
    int64_t header_position; /* The latest header that it read was of a burst that started here. */
    double header_snr;       /* That had this SNR, or infinity once it has been reported. */
};

/* Of the bands that read one burst, only the clearest reports it, unless another has already. */
static bool claim_burst(mcode_burst_sync *sync)
{
    for (const mcode_burst_sync *other = sync->next; other != sync; other = other->next)
        if (llabs(other->header_position - sync->header_position) <=
                (int64_t)2 * MCODE_ECHO_REACH &&
            other->header_snr > sync->header_snr)
            return false;
    sync->header_snr = INFINITY;
    return true;
}

static void begin_segment(mcode_burst_sync *sync, sync_stage stage)
{
    const bool is_header = stage == READING_HEADER;
    const mcode_reading reading = {
        .segment = is_header ? mcode_header_segment(sync->demodulator.lock.preamble)
                             : mcode_extension_segment(sync->demodulator.lock.preamble),
        .codec = sync->header_codec,
        .check = is_header ? mcode_frame_header_read : mcode_frame_extension_read,
        .check_context = &sync->header,
        .trials = MCODE_HEADER_TRIALS};
    sync->stage = mcode_demodulator_begin(&sync->demodulator, &reading) ? stage : SEARCHING;
}

/* The search goes on from this chip of the burst. */
static void end_burst(mcode_burst_sync *sync, size_t chip)
{
    const mcode_burst_model *model = sync->demodulator.model;
    mcode_search_restart(&sync->search,
                         (int64_t)model->blocks[(chip - 1) / model->block_chips].time +
                             (int64_t)chip);
    sync->stage = SEARCHING;
}

static void give_up(mcode_burst_sync *sync, const char *mode, size_t good_chips, const char *reason)
{
    mcode_tracker_rewind(sync->demodulator.tracker,
                         mcode_divide_up(good_chips, sync->demodulator.model->block_chips));
    mcode_frame_output_begin(&sync->output, &sync->header.frame, mode, good_chips, 1);
    sync->output.report.frame = sync->header.frame;
    if (claim_burst(sync))
        mcode_frame_output_finish(&sync->output, false, reason);
    end_burst(sync, good_chips);
}

static void end_segment(mcode_burst_sync *sync, bool passed)
{
    const mcode_burst_model *model = sync->demodulator.model;
    const mcode_segment *segment = &sync->demodulator.reading.segment;
    if (!passed && sync->stage == READING_HEADER &&
        mcode_demodulator_try_other_carrier(&sync->demodulator)) {
        begin_segment(sync, READING_HEADER);
        return;
    }
    if (!passed) {
        if (sync->stage == READING_EXTENSION)
            give_up(sync, "frame", segment->first_chip, "its header's extension is damaged");
        sync->stage = SEARCHING;
        return;
    }
    sync->header_position = sync->demodulator.lock.position;
    sync->header_snr =
        mcode_block_snr(model, &model->blocks[segment->first_chip / model->block_chips - 1]);
    if (sync->header.kind == MCODE_UNKNOWN_FRAME) {
        sync->header.frame = (mcode_frame){0};
        give_up(sync, "unknown", mcode_segment_end(segment), "it is of a later format");
        return;
    }
    mcode_demodulator_confirm(&sync->demodulator);
    if (sync->stage == READING_HEADER && sync->header.kind == MCODE_PADDED_PACKET_FRAME) {
        begin_segment(sync, READING_EXTENSION);
        return;
    }
    sync->layout = mcode_frame_layout_of(&sync->header, sync->demodulator.lock.preamble,
                                         mcode_segment_end(segment));
    const mcode_pilots *pilots = &sync->layout.pilots;
    if (!mcode_tracker_reserve(sync->demodulator.tracker, pilots->end, model->block_chips)) {
        give_up(sync, "frame", mcode_segment_end(segment), "there is no memory for it");
        return;
    }
    mcode_frame_write_pilots(&sync->layout, mcode_shared_scrambling(), model->chips);
    mcode_tracker_begin(sync->demodulator.tracker,
                        &(mcode_stretch){pilots->first_block, pilots->end, .pilots = *pilots});
    sync->stage = TRACKING;
}

/* Takes the echoes of known chips out of `count` chips of the block, from chip `first` on. */
static void cancel_known(mcode_burst_sync *sync, size_t block_start, size_t first, size_t count)
{
    const mcode_burst_model *model = sync->demodulator.model;
    const mcode_chip_response *response = &sync->output.channel.response;
    mcode_complex taps[MCODE_EQUIVALENT_TAPS];
    for (size_t k = 0; k < response->length; k++)
        taps[k] = -sync->output.scale * response->taps[response->length - 1 - k];
    model->pulse->kernels->fir_complex(model->chips + block_start + first - (response->length - 1),
                                       taps, response->length, sync->block + first, count);
}

/* The body's echoes fell on the pilots, and the pilots' on the body. Overlap-add puts that right.
 */
static void join_across_pilots(mcode_burst_sync *sync, size_t block)
{
    const mcode_pilots *pilots = &sync->layout.pilots;
    const size_t start = block * pilots->block_chips;
    const size_t first_pilot = mcode_pilots_start(pilots, block) - start;
    const size_t echoes = sync->output.channel.response.length - 1;
    if (echoes == 0)
        return;
    if (block == pilots->first_block)
        cancel_known(sync, start, 0, MCODE_MIN(echoes, first_pilot));
    if (block + 1 == sync->layout.block_count)
        return;
    cancel_known(sync, start, first_pilot, pilots->count + echoes);
    for (size_t n = first_pilot; n < first_pilot + echoes; n++)
        sync->block[n + pilots->count] += sync->block[n];
}

static void put_out_frame(mcode_burst_sync *sync)
{
    const mcode_pilots *pilots = &sync->layout.pilots;
    mcode_frame_output *output = &sync->output;
    mcode_tracker_refine(sync->demodulator.tracker, 0, sync->layout.block_count);
    mcode_frame_output_begin(output, &sync->header.frame, "frame",
                             pilots->end + MCODE_BURST_OVERHANG_CHIPS, sync->header.level);
    for (size_t block = pilots->first_block; block < sync->layout.block_count; block++) {
        const bool is_last = block + 1 == sync->layout.block_count;
        const size_t start = block * pilots->block_chips;
        const size_t skipped = block == pilots->first_block ? sync->layout.prefix_chips : 0;
        const size_t first_pilot = mcode_pilots_start(pilots, block) - start;
        const size_t after = first_pilot + pilots->count;
        mcode_frame_output_read(output, block, is_last ? first_pilot : pilots->block_chips,
                                sync->block);
        if (!sync->input.equalizes)
            join_across_pilots(sync, block);
        mcode_frame_output_append(output, sync->block + skipped, first_pilot - skipped,
                                  start + skipped);
        if (!is_last)
            mcode_frame_output_append(output, sync->block + after, pilots->block_chips - after,
                                      start + after);
    }
    mcode_frame_output_finish(output, true, NULL);
}

/* The chips have the header's mean power, however they spread it. If what was cut from them had no
 * more, it may well have been their own peaks. Returns whether it was put back. */
static bool restore_own_peaks(const mcode_burst_model *model, size_t first_block)
{
    const int64_t from =
        (int64_t)model->blocks[0].time + (int64_t)(first_block * model->block_chips);
    const double cut = mcode_frontend_cuts(model->frontend, from, model->horizon).energy;
    double own = 0;
    for (size_t antenna = 0; antenna < model->antennas; antenna++)
        for (size_t i = first_block; i < model->block_count; i++)
            own += fmaxf(model->blocks[i].signal[antenna],
                         model->blocks[first_block - 1].signal[antenna]) *
                   (double)model->block_chips * mcode_burst_model_unit(model, antenna, from);
    return cut > 0 && cut < MCODE_POWER_MARGIN * own &&
           !mcode_frontend_refilter_to(model->frontend, from, model->horizon, MCODE_CUT_NOTHING);
}

/* Pilots that have faded leave small taps, but ones that stop or turn would leave wrong chips.
 * Where they have gone, another burst may have begun, unless they were only cut. */
static void end_frame(mcode_burst_sync *sync)
{
    const mcode_lock_detector *lock = &sync->demodulator.model->lock;
    const mcode_lock_state state = mcode_lock_detector_state(lock);
    const size_t good_chips = mcode_lock_detector_end(lock);
    const size_t first_block = sync->layout.pilots.first_block;
    if (sync->stage == TRACKING && restore_own_peaks(sync->demodulator.model, first_block)) {
        mcode_tracker_refine(sync->demodulator.tracker, 0, first_block);
        mcode_tracker_begin(sync->demodulator.tracker, &sync->demodulator.model->stretch);
        sync->stage = RETRACKING;
    } else if (state == MCODE_LOCKED || state == MCODE_SIGNAL_ABSENT) {
        if (claim_burst(sync))
            put_out_frame(sync);
        end_burst(sync, good_chips);
    } else {
        give_up(sync, "frame", good_chips,
                state == MCODE_SIGNAL_STOPPED ? "its burst broke off, as when samples are dropped"
                                              : "its carrier jumped, and the lock was lost");
    }
}

/* Returns false if it must wait for samples. */
static bool step(mcode_burst_sync *sync)
{
    if (sync->stage == SEARCHING) {
        mcode_lock lock;
        if (!mcode_search_next(&sync->search, INT64_MAX, &lock))
            return false;
        if (mcode_demodulator_train(&sync->demodulator, &lock))
            begin_segment(sync, READING_HEADER);
    } else if (sync->stage >= TRACKING) {
        const mcode_tracking state = mcode_tracker_step(sync->demodulator.tracker);
        if (state == MCODE_TRACK_WAITING)
            return false;
        if (state == MCODE_TRACK_DONE)
            end_frame(sync);
    } else {
        const mcode_outcome outcome = mcode_demodulator_run(&sync->demodulator);
        if (outcome == MCODE_WAITING)
            return false;
        end_segment(sync, outcome == MCODE_PASSED);
    }
    if (sync->stage == SEARCHING)
        mcode_frontend_search_from(sync->input.frontend, mcode_search_position(&sync->search));
    return true;
}

static mcode_reader_range read_on(void *owner)
{
    mcode_burst_sync *sync = owner;
    while (step(sync))
        continue;
    return (mcode_reader_range){mcode_search_earliest(&sync->search) - MCODE_LOOK_BACK, INT64_MAX};
}

static bool set_up(mcode_burst_sync *sync, const mcode_sync_config *config, mcode_error *error)
{
    /* The store holds the longest burst, the search's past, and what a clock can add to a burst. */
    enum {
        KEPT = MCODE_MAX_FRAME_BURST_CHIPS + MCODE_MAX_FRAME_BURST_CHIPS / 64 + 2 * MCODE_MAX_SPAN
    };
    const mcode_frontend_config frontend = {
        .most_chips = KEPT, .search_rule = {MCODE_CUT_WIDE, 1}, .read_on = read_on, .reader = sync};
    mcode_sync_input *input = &sync->input;
    mcode_demodulator *demodulator = &sync->demodulator;
    sync->header_codec = mcode_mdmc_mode.create(mcode_shared_scrambling(), NULL, &sync->arena);
    return sync->header_codec &&
           mcode_sync_input_load(input, config, MCODE_MIN_SAMPLES_PER_CHIP, MCODE_MAX_ANTENNAS,
                                 error) &&
           mcode_check_max_cfo(input->config.max_cfo, input->config.samples_per_chip, error) &&
           mcode_sync_input_init(input, frontend, &sync->arena, error) &&
           mcode_search_init(&sync->search, input->frontend, &input->pulse, MCODE_FRAME_BURST,
                             MCODE_CLAMP(input->config.max_cfo, MCODE_MAX_CFO, MCODE_BAND_CFO),
                             &sync->arena) &&
           mcode_demodulator_init(demodulator,
                                  (mcode_tracker_config){input->frontend, &input->pulse, true,
                                                         .disabled = input->disabled},
                                  &sync->arena) &&
           mcode_frame_output_init(&sync->output, input, demodulator->tracker,
                                   &demodulator->equalizer, MCODE_MAX_FRAME_CHIPS, &sync->arena);
}

static mcode_burst_sync *create_band(const mcode_sync_config *config, size_t band,
                                     mcode_error *error)
{
    mcode_burst_sync *sync = mcode_allocate(1, sizeof *sync, error);
    if (sync) {
        sync->next = sync;
        sync->input.band_offset = mcode_band_offset(band);
    }
    return mcode_finish_object(sync, sync && set_up(sync, config, error), error);
}

mcode_burst_sync *mcode_burst_sync_create(const mcode_sync_config *config, mcode_error *error)
{
    mcode_burst_sync *first = create_band(config, 0, error);
    const size_t count =
        first ? mcode_band_count(first->input.config.max_cfo, first->input.config.samples_per_chip)
              : 0;
    for (size_t band = 1; band < count; band++) {
        mcode_burst_sync *other = create_band(config, band, error);
        if (!other) {
            mcode_burst_sync_destroy(first);
            return NULL;
        }
        other->next = first->next;
        first->next = other;
    }
    return first;
}

void mcode_burst_sync_destroy(mcode_burst_sync *sync)
{
    while (sync && sync->next != sync) {
        mcode_burst_sync *other = sync->next;
        sync->next = other->next;
        mcode_destroy_object(other);
    }
    mcode_destroy_object(sync);
}

/* Returns the band after `band`, or NULL after the last. */
static mcode_burst_sync *next_band(const mcode_burst_sync *first, const mcode_burst_sync *band)
{
    return band->next == first ? NULL : band->next;
}

bool mcode_burst_sync_set_offset(mcode_burst_sync *sync, double offset, mcode_error *error)
{
    bool is_set = true;
    for (mcode_burst_sync *band = sync; band && is_set; band = next_band(sync, band))
        is_set = mcode_sync_input_set_offset(&band->input, offset, error);
    return is_set;
}

/* Several bands take turns with short pieces, so that each knows of the others' headers. */
void mcode_burst_sync_push(mcode_burst_sync *sync, const mcode_complex *const *samples,
                           size_t count)
{
    const mcode_sync_config *config = &sync->input.config;
    const size_t most =
        sync->next == sync ? count : (size_t)(MCODE_PIECE_CHIPS * config->samples_per_chip);
    for (size_t done = 0; done < count; done += most) {
        const mcode_complex *rest[] = {samples[0] + done, samples[config->antennas - 1] + done};
        for (mcode_burst_sync *band = sync; band; band = next_band(sync, band))
            mcode_frontend_push(band->input.frontend, rest, MCODE_MIN(count - done, most));
    }
}

void mcode_burst_sync_flush(mcode_burst_sync *sync)
{
    for (mcode_burst_sync *band = sync; band; band = next_band(sync, band))
        mcode_frontend_flush(band->input.frontend);
    for (mcode_burst_sync *band = sync; band; band = next_band(sync, band)) {
        mcode_frontend_reset(band->input.frontend, INT64_MAX);
        mcode_search_restart(&band->search, 0);
        mcode_frame_output_reset(&band->output);
        band->header_snr = 0;
    }
}
