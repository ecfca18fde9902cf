/* Reads a frame's header as the packet receiver reads a packet's, follows the burst on its pilots,
 * smooths the channel over all of it, and only then takes out the chips. */
#include "base/error.h"
#include "link/demodulator.h"
#include "link/frame_output.h"
#include "sync/search.h"

/* The SNR of a block's pilots together. Noise alone has a mean of 1, and the weakest bursts have
 * 10. Lower would miss a burst's end, and higher would see one in a fade. */
#define ABSENT_PILOT_SNR 3.0
/* By this much the pilots' sudden end must be likelier than their going on. Less would take weak
 * bursts for broken ones, and more would let broken ones through. */
#define BREAK_NATS 16.0

enum {
    REFRESH_BLOCKS = 24, /* after which the paths are looked for again */
    BLOCKS_BEFORE_BREAK = 3,
};

typedef enum { SEARCHING, READING_HEADER, READING_EXTENSION, TRACKING } sync_stage;

struct mcode_burst_sync {
    mcode_arena arena;
    mcode_sync_input input;
    mcode_search search;
    void *header_codec;
    mcode_demodulator demodulator;
    mcode_frame_output output;

    sync_stage stage;
    mcode_lock lock;
    mcode_frame_header header;
    mcode_frame_layout layout;
    float pilot_snr[MCODE_MAX_FRAME_BURST_CHIPS / MCODE_MIN_BLOCK];
    mcode_complex block[MCODE_MAX_BLOCK];
};

static void begin_segment(mcode_burst_sync *sync, sync_stage stage)
{
    const bool is_header = stage == READING_HEADER;
    const mcode_reading reading = {
        .segment = is_header ? mcode_header_segment(sync->lock.preamble)
                             : mcode_extension_segment(sync->lock.preamble),
        .codec = sync->header_codec,
        .check = is_header ? mcode_frame_header_read : mcode_frame_extension_read,
        .check_context = &sync->header,
        .trials = MCODE_HEADER_TRIALS};
    mcode_demodulator_begin(&sync->demodulator, &reading);
    sync->stage = stage;
}

/* The search goes on from this chip of the burst. */
static void end_burst(mcode_burst_sync *sync, size_t chip)
{
    const mcode_burst_model *model = &sync->demodulator.model;
    mcode_search_restart(&sync->search,
                         (int64_t)model->blocks[(chip - 1) / model->block_chips].time +
                             (int64_t)chip);
    sync->stage = SEARCHING;
}

static void give_up(mcode_burst_sync *sync, const char *mode, size_t good_chips, const char *reason)
{
    sync->demodulator.tracker.next_block =
        (good_chips - 1) / sync->demodulator.model.block_chips + 1;
    mcode_frame_output_begin(&sync->output, &sync->header.frame, mode, good_chips, 1);
    sync->output.report.frame = sync->header.frame;
    mcode_frame_output_finish(&sync->output, reason);
    end_burst(sync, good_chips);
}

static void end_segment(mcode_burst_sync *sync, bool passed)
{
    mcode_burst_model *model = &sync->demodulator.model;
    const mcode_segment *segment = &sync->demodulator.reading.segment;
    if (!passed) {
        if (sync->stage == READING_EXTENSION)
            give_up(sync, "frame", segment->first_chip, "its header's extension is damaged");
        sync->stage = SEARCHING;
        return;
    }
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
    sync->layout =
        mcode_frame_layout_of(&sync->header, sync->lock.preamble, mcode_segment_end(segment));
    model->pilots = sync->layout.pilots;
    model->decisions = (mcode_decision_model){0};
    mcode_frame_write_pilots(&sync->layout, mcode_shared_scrambling(), model->chips);
    mcode_burst_model_set_known(model, model->pilots.end);
    mcode_tracker_expect_end(&sync->demodulator.tracker, model->pilots.end);
    sync->stage = TRACKING;
}

static void note_pilot_snr(mcode_burst_sync *sync, size_t index)
{
    const mcode_burst_model *model = &sync->demodulator.model;
    const mcode_block *block = &model->blocks[index];
    float snr = 0;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++)
        snr += block->signal[antenna] / block->residual[antenna];
    /* Each antenna's noise adds 1. */
    sync->pilot_snr[index] =
        fmaxf(snr * (float)model->pilots.count - (float)(model->store->antennas - 1), 0);
}

/* Returns false if it must wait for samples. */
static bool follow_pilots(mcode_burst_sync *sync)
{
    mcode_tracker *tracker = &sync->demodulator.tracker;
    mcode_burst_model *model = tracker->model;
    const size_t end = sync->layout.block_count;
    while (tracker->next_block < end) {
        const size_t index = tracker->next_block;
        const mcode_block *before = &model->blocks[index - 1];
        const size_t chips = MCODE_MIN((index + 1) * model->block_chips, model->pilots.end);
        const int64_t horizon =
            (int64_t)before->time + (int64_t)chips + MCODE_ECHO_REACH + MCODE_PULSE_TAIL;
        if (!mcode_sample_store_reaches(model->store, horizon))
            return false;
        model->horizon = horizon;
        mcode_tracker_update(tracker);
        note_pilot_snr(sync, index);
        if (tracker->next_block % REFRESH_BLOCKS == 0 && index + REFRESH_BLOCKS / 2 < end)
            mcode_tracker_refine(tracker, tracker->next_block - REFRESH_BLOCKS,
                                 tracker->next_block);
    }
    return true;
}

/* The first of the blocks whose pilots are absent up to the burst's end, or the number of blocks.
 * `is_sudden` tells samples that were dropped, or a sender that stopped, from a fade. */
static size_t find_pilots_end(mcode_burst_sync *sync, bool *is_sudden)
{
    const size_t first = sync->layout.pilots.first_block;
    const size_t end = sync->layout.block_count;
    const float *snr = sync->pilot_snr;
    for (size_t block = 0; block < first; block++)
        note_pilot_snr(sync, block);
    size_t absent = end;
    double excess = 0;
    double least = 0;
    for (size_t block = end; block-- > first;) {
        excess += snr[block] - ABSENT_PILOT_SNR;
        if (excess < least) {
            least = excess;
            absent = block;
        }
    }
    double before = 0;
    for (size_t block = absent - BLOCKS_BEFORE_BREAK; block < absent; block++)
        before += snr[block] / BLOCKS_BEFORE_BREAK;
    double nats = 0;
    for (size_t block = absent; block < end && block < absent + BLOCKS_BEFORE_BREAK; block++)
        nats += before - 2 * sqrt(before * snr[block]);
    *is_sudden = nats > BREAK_NATS;
    return absent;
}

/* Takes the echoes of known chips out of `count` chips of the block, from chip `first` on. */
static void cancel_known(mcode_burst_sync *sync, size_t block_start, size_t first, size_t count)
{
    const mcode_burst_model *model = &sync->demodulator.model;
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
    mcode_tracker_refine(&sync->demodulator.tracker, 0, sync->layout.block_count);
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
    mcode_frame_output_finish(output, NULL);
}

/* The chips have the preamble's mean power, however they spread it. If what was cut from them had
 * no more, it may well have been their own peaks, and is put back. */
static void restore_own_peaks(mcode_burst_sync *sync)
{
    const mcode_burst_model *model = &sync->demodulator.model;
    mcode_excision *excision = model->excision;
    const int64_t from =
        (int64_t)model->blocks[0].time + (int64_t)(model->pilots.first_block * model->block_chips);
    mcode_cut_total total = {0};
    double own = 0;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        mcode_cut_log_sum(&excision->paths[antenna].log, from, model->horizon, &total);
        own += excision->paths[antenna].rule.free_power * 2 * (double)(model->horizon - from);
    }
    if (total.energy > 0 && total.energy < own)
        mcode_excision_redo_to(excision, from, model->horizon, MCODE_CUT_NOTHING);
}

/* Where the pilots have gone, another burst may have begun. */
static void end_frame(mcode_burst_sync *sync)
{
    const mcode_pilots *pilots = &sync->layout.pilots;
    bool is_sudden = false;
    restore_own_peaks(sync);
    const size_t absent = find_pilots_end(sync, &is_sudden);
    const size_t good_chips = absent > pilots->first_block
                                  ? mcode_pilots_start(pilots, absent - 1) + pilots->count
                                  : absent * pilots->block_chips;
    if (is_sudden) {
        give_up(sync, "frame", good_chips, "its burst broke off, as when samples are dropped");
        return;
    }
    put_out_frame(sync);
    end_burst(sync, good_chips);
}

/* Returns false if it must wait for samples. */
static bool step(mcode_burst_sync *sync)
{
    if (sync->stage == SEARCHING) {
        if (!mcode_search_next(&sync->search, &sync->lock))
            return false;
        mcode_demodulator_train(&sync->demodulator, &sync->lock);
        begin_segment(sync, READING_HEADER);
    } else if (sync->stage == TRACKING) {
        if (!follow_pilots(sync))
            return false;
        end_frame(sync);
    } else {
        const mcode_outcome outcome = mcode_demodulator_run(&sync->demodulator);
        if (outcome == MCODE_WAITING)
            return false;
        end_segment(sync, outcome == MCODE_PASSED);
    }
    if (sync->stage == SEARCHING)
        mcode_demodulator_end_burst(&sync->demodulator, mcode_search_position(&sync->search));
    return true;
}

static int64_t use_store(void *owner)
{
    mcode_burst_sync *sync = owner;
    while (step(sync))
        continue;
    return mcode_search_earliest(&sync->search) - MCODE_LOOK_BACK;
}

static bool set_up(mcode_burst_sync *sync, const mcode_sync_config *config, mcode_error *error)
{
    /* The longest burst, the search's past, and more than the tracker can add to a burst's length.
     */
    enum {
        LONGEST = MCODE_MAX_FRAME_BURST_CHIPS,
        KEPT = LONGEST + LONGEST / 64 + 2 * MCODE_MAX_SPAN
    };
    mcode_sync_input *input = &sync->input;
    mcode_demodulator *demodulator = &sync->demodulator;
    input->use = use_store;
    input->owner = sync;
    sync->header_codec = mcode_mdmc_mode.create(mcode_shared_scrambling(), NULL, &sync->arena);
    return sync->header_codec &&
           mcode_sync_input_load(input, config, MCODE_MIN_SAMPLES_PER_CHIP, MCODE_MAX_ANTENNAS,
                                 error) &&
           mcode_sync_input_init(input, KEPT, &sync->arena, error) &&
           mcode_search_init(&sync->search, &input->excision.store, &input->pulse,
                             MCODE_FRAME_BURST, MCODE_MAX_CFO, &sync->arena) &&
           mcode_demodulator_init(demodulator, &input->excision, &input->pulse, LONGEST,
                                  &sync->arena) &&
           mcode_frame_output_init(&sync->output, input, &demodulator->tracker,
                                   &demodulator->equalizer, MCODE_MAX_FRAME_CHIPS, &sync->arena);
}

mcode_burst_sync *mcode_burst_sync_create(const mcode_sync_config *config, mcode_error *error)
{
    mcode_burst_sync *sync = mcode_allocate(1, sizeof *sync, error);
    return mcode_finish_object(sync, sync && set_up(sync, config, error), error);
}

void mcode_burst_sync_destroy(mcode_burst_sync *sync)
{
    mcode_destroy_object(sync);
}

bool mcode_burst_sync_set_offset(mcode_burst_sync *sync, double offset, mcode_error *error)
{
    return mcode_input_stage_set_offset(&sync->input.stage, offset, error);
}

void mcode_burst_sync_push(mcode_burst_sync *sync, const mcode_complex *const *samples,
                           size_t count)
{
    mcode_sync_input_push(&sync->input, samples, count);
}

void mcode_burst_sync_flush(mcode_burst_sync *sync)
{
    mcode_sync_input_flush(&sync->input);
    mcode_search_restart(&sync->search, 0);
    mcode_frame_output_reset(&sync->output);
}
