/* Follows a periodic code on its own soft decisions, with the tracker and the equalizer of the
 * packet receiver. The model slides along: its oldest blocks are smoothed, put out and forgotten.
 */
#include "base/error.h"
#include "dsp/vectors.h"
#include "link/frame_output.h"
#include "sync/code_acquisition.h"
#include "sync/training.h"

#include <string.h>

/* Blocks grow until their SNR is this. Longer ones measure better, but follow more slowly. */
#define BLOCK_SNR 16.0
/* What a path must explain to be worth its delay and its gain. Less would fit noise, and more
 * would miss weak echoes. */
#define PATH_NATS 10.0
/* Of the input's power: what an unknown pulse may leave unexplained at any SNR. */
#define PULSE_MISFIT 0.1
/* Of the symbols that lie across the axis of BPSK: the least share that is allowed for, so that a
 * change to QPSK is followed, and how fast it is learned. */
#define LEAST_QUADRATURE_SHARE 1e-3F
#define QUADRATURE_STEP_SIZE 0.03F

enum {
    FEW_LINES = 7,
    SHORT_CODE_CHIPS = 64,
    FRAME_BLOCKS = 16,
    LOOK_AHEAD_BLOCKS = 8, /* that are smoothed along with a frame */
    MOST_BLOCKS = MCODE_MAX_REFINED_BLOCKS,
    MOST_BLOCKS_PER_SYMBOL = 8,
    MOST_BLOCK_CHIPS = MCODE_MAX_SYNC_CODE_CHIPS / MOST_BLOCKS_PER_SYMBOL,
    MODEL_CHIPS = (MOST_BLOCKS + 2 * MOST_BLOCKS_PER_SYMBOL + 2) * MOST_BLOCK_CHIPS,
};

struct mcode_code_sync {
    mcode_arena arena;
    mcode_sync_input input;
    mcode_complex code[MCODE_MAX_SYNC_CODE_CHIPS]; /* at the model's power */
    size_t code_chips;
    double level; /* of the given code, over that */
    mcode_code_acquisition acquisition;
    mcode_burst_model model;
    mcode_tracker tracker;
    mcode_equalizer equalizer;
    mcode_frame_output output;

    bool is_locked;
    bool continues;        /* a frame of this lock has been put out */
    uint64_t start;        /* the number of the model's first chip; after a loss, of the next one */
    double start_position; /* after a loss: where that chip would have been */
    mcode_complex axis;    /* the symbols are this times 1, j, -1 or -j */
    float quadrature_share;
    size_t next_block;      /* to equalize */
    size_t decided_chips;   /* the estimates of those after them wait */
    size_t confirmed_chips; /* up to which the signal was surely there */
    double nats;            /* for that, summed since the lock */
    double confirmed_nats;
    mcode_complex waiting[MCODE_MAX_SYNC_CODE_CHIPS + MOST_BLOCK_CHIPS];
};

/* The odds of the four symbols against silence, for `value` = amplitude times symbol plus noise of
 * variance 1. Returns their logarithm, and writes the symbol's mean and its chance to be across. */
static double weigh_symbol(const mcode_code_sync *sync, mcode_complex value, double snr,
                           mcode_complex *mean, float *across)
{
    const mcode_complex turned = 2 * (float)sqrt(snr) * value * conjf(sync->axis);
    const float parts[2] = {crealf(turned), cimagf(turned)};
    const float priors[2] = {1 - sync->quadrature_share, sync->quadrature_share};
    const float most = fmaxf(fabsf(parts[0]), fabsf(parts[1]));
    float sums[2];
    float differences[2];
    for (size_t i = 0; i < 2; i++) {
        const float plus = priors[i] * expf(parts[i] - most) / 2;
        const float minus = priors[i] * expf(-parts[i] - most) / 2;
        sums[i] = plus + minus;
        differences[i] = plus - minus;
    }
    const float total = sums[0] + sums[1];
    *mean = sync->axis * mcode_complex_of(differences[0], differences[1]) / total;
    *across = sums[1] / total;
    return most + logf(total) - snr;
}

static void expect_symbol(mcode_code_sync *sync, size_t first_chip, mcode_complex value, double snr)
{
    mcode_complex mean;
    float across;
    weigh_symbol(sync, value, snr, &mean, &across);
    for (size_t n = 0; n < sync->code_chips; n++)
        sync->model.chips[first_chip + n] = mean * sync->code[n];
    sync->quadrature_share += QUADRATURE_STEP_SIZE * (across - sync->quadrature_share);
    sync->quadrature_share = MCODE_CLAMP(sync->quadrature_share, LEAST_QUADRATURE_SHARE, 0.5F);
}

static size_t block_chips_for(const mcode_code_sync *sync, const mcode_code_lock *lock)
{
    const size_t period = sync->code_chips;
    size_t chips = MCODE_MIN_BLOCK;
    while (chips < MOST_BLOCK_CHIPS && (MOST_BLOCKS_PER_SYMBOL * chips < period ||
                                        ((double)chips * lock->snr < BLOCK_SNR * (double)period &&
                                         4 * chips <= lock->symbol_count * period)))
        chips *= 2;
    return chips;
}

/* Learns the channel from the lock's symbols, and returns how unlikely the samples then are. */
static double train(mcode_code_sync *sync, const mcode_code_lock *lock)
{
    mcode_burst_model *model = &sync->model;
    const size_t period = sync->code_chips;
    const size_t block_chips = block_chips_for(sync, lock);
    const size_t blocks = MCODE_CLAMP(lock->symbol_count * period / block_chips, 2,
                                      (size_t)FRAME_BLOCKS + LOOK_AHEAD_BLOCKS);
    sync->axis = lock->is_qpsk ? mcode_phasor(MCODE_PI / 4) : 1;
    sync->quadrature_share = lock->is_qpsk ? 0.5F : LEAST_QUADRATURE_SHARE;
    memset(model->chips - MCODE_MODEL_MARGIN, 0,
           (MCODE_MODEL_MARGIN + blocks * block_chips) * sizeof *model->chips);
    for (size_t i = 0; i < lock->symbol_count && i * period < blocks * block_chips; i++)
        expect_symbol(sync, i * period, lock->symbols[i], lock->snr);
    const int64_t position = llround(lock->position);
    mcode_burst_model_start_known(model, position, lock->frequency, block_chips,
                                  blocks * block_chips, 0);
    for (size_t i = 0; i < blocks; i++) {
        model->blocks[i].drift = lock->drift * (double)block_chips;
        model->blocks[i].time = lock->position + ((double)i + 0.5) * model->blocks[i].drift;
    }
    mcode_tracker_learn(&sync->tracker, 0, blocks, 4);
    double nats = PATH_NATS * (double)sync->tracker.gains.basis.count;
    for (size_t i = 0; i < blocks; i++)
        nats += (double)block_chips * log(model->blocks[i].residual[0] + PULSE_MISFIT);
    return nats;
}

/* The same lock, if each symbol had turned by `steps` of the constellation less than it seemed to.
 */
static mcode_code_lock alias_of(const mcode_code_sync *sync, const mcode_code_lock *lock, int steps)
{
    const double turn = steps * MCODE_PI / (lock->is_qpsk ? 2 : 1);
    mcode_code_lock alias = *lock;
    alias.frequency += turn / (double)sync->code_chips;
    for (size_t i = 0; i < lock->symbol_count; i++)
        alias.symbols[i] *= mcode_phasor(-turn * (double)i);
    return alias;
}

/* Echoes of a short code look like a carrier offset, so there the channel must tell its aliases
 * apart. */
static mcode_code_lock likeliest_alias(mcode_code_sync *sync, const mcode_code_lock *lock)
{
    const double most = MCODE_TWO_PI * MCODE_CFO_MARGIN * sync->input.config.max_cfo +
                        0.1 / (double)sync->code_chips;
    mcode_code_lock best = *lock;
    double least_nats = INFINITY;
    for (int steps = -2; steps <= 2 && sync->code_chips <= SHORT_CODE_CHIPS; steps++) {
        const mcode_code_lock alias = alias_of(sync, lock, steps);
        const double nats = fabs(alias.frequency) <= most ? train(sync, &alias) : INFINITY;
        if (nats < least_nats) {
            least_nats = nats;
            best = alias;
        }
    }
    return best;
}

typedef struct {
    mcode_code_sync *sync;
    const mcode_code_lock *lock;
} found_signal;

static void learn_signal(mcode_tracker *tracker, const void *context)
{
    const found_signal *found = context;
    const mcode_code_lock best = likeliest_alias(found->sync, found->lock);
    (void)tracker;
    train(found->sync, &best);
}

static void spare_signal(mcode_code_sync *sync)
{
    sync->input.excision.paths[0].rule = (mcode_cut_rule){MCODE_CUT_WIDE, .line_ratio = 1};
    mcode_tracker_spare_signal(&sync->tracker, true);
}

static void begin_signal(mcode_code_sync *sync, const mcode_code_lock *lock)
{
    const size_t period = sync->code_chips;
    const int64_t from = llround(lock->position);
    const mcode_training training = {from, from + (int64_t)(lock->symbol_count * period), 0,
                                     learn_signal, &(found_signal){sync, lock}};
    mcode_tracker_settle_cuts(&sync->tracker, &training);
    spare_signal(sync);
    mcode_excision_redo(&sync->input.excision, training.to, INT64_MAX);
    /* Whole periods have passed since the last signal, which keeps a user's place in its data. */
    const double periods = (lock->position - sync->start_position) / (double)period;
    sync->start +=
        (uint64_t)fmax(sync->start ? round(periods) : floor(periods + 1.0 / (double)period), 0) *
        period;
    sync->is_locked = true;
    sync->continues = false;
    sync->next_block = sync->decided_chips = sync->confirmed_chips = 0;
    sync->nats = sync->confirmed_nats = 0;
}

/* Where a chip of the model lies, by the latest block that starts before it. */
static double position_of(const mcode_code_sync *sync, size_t chip, size_t block_count)
{
    const mcode_block *block =
        &sync->model.blocks[MCODE_MIN(chip / sync->model.block_chips, block_count - 1)];
    return block->time + block->paths.delay[0] + (double)chip;
}

static void decide_symbol(mcode_code_sync *sync, const mcode_complex *chips, float error_variance)
{
    const double period = (double)sync->code_chips;
    const double snr = MCODE_CHIP_POWER * period / error_variance;
    const mcode_complex sum = mcode_inner_product(chips, sync->code, sync->code_chips);
    expect_symbol(sync, sync->decided_chips,
                  sum / (float)sqrt(MCODE_CHIP_POWER * period * error_variance), snr);
    sync->decided_chips += sync->code_chips;

    /* Judged against the period's own power, it is not fooled by another signal that takes over. */
    const double own = fmax(MCODE_CHIP_POWER * mcode_energy(chips, sync->code_chips),
                            pow(MCODE_CHIP_POWER * period, 2) / MCODE_LEVEL_RANGE);
    const double expected = fmin(fmax(snr * period / (snr + period), MCODE_LEAST_JUDGED_SNR),
                                 fmin(MCODE_MOST_JUDGED_SNR, period / 2));
    mcode_complex mean;
    float across;
    sync->nats += fmin(weigh_symbol(sync, sum / (float)sqrt(own), expected, &mean, &across),
                       MCODE_MOST_JUDGED_SNR);
    if (sync->nats > sync->confirmed_nats) {
        sync->confirmed_nats = sync->nats;
        sync->confirmed_chips = sync->decided_chips;
    }
}

static void track_up_to(mcode_code_sync *sync, size_t chip)
{
    while (sync->tracker.next_block < chip / sync->model.block_chips)
        mcode_tracker_update(&sync->tracker);
}

/* Returns false if the signal or the stream has ended. */
static bool decide_block(mcode_code_sync *sync)
{
    const mcode_sample_store *store = &sync->input.excision.store;
    mcode_burst_model *model = &sync->model;
    const size_t period = sync->code_chips;
    size_t waiting = sync->next_block * model->block_chips - sync->decided_chips;
    mcode_chip_quality quality;
    mcode_equalize(&sync->equalizer, model, sync->next_block++, model->block_chips,
                   MCODE_RAKE_AND_FILTER, 0, sync->waiting + waiting, &quality);
    const mcode_complex *chips = sync->waiting;
    for (waiting += model->block_chips; waiting >= period; waiting -= period, chips += period) {
        const double last = position_of(sync, sync->decided_chips + period - 1, sync->next_block);
        if (store->ended && last > (double)mcode_sample_store_end(store) + 0.5)
            return false;
        decide_symbol(sync, chips, quality.error_variance);
        if (!(sync->nats > sync->confirmed_nats - MCODE_PRESENCE_NATS))
            return false;
    }
    memmove(sync->waiting, chips, waiting * sizeof *chips);
    mcode_burst_model_set_known(model, sync->decided_chips);
    track_up_to(sync, sync->decided_chips);
    spare_signal(sync);
    return true;
}

/* Smooths over `block_count` blocks, and puts out the first `chip_count` chips. */
static void put_out_frame(mcode_code_sync *sync, size_t block_count, size_t chip_count)
{
    mcode_frame_output *output = &sync->output;
    const size_t block_chips = sync->model.block_chips;
    if (block_count >= 2)
        mcode_tracker_refine(&sync->tracker, 0, block_count);
    sync->tracker.next_block = MCODE_MAX(block_count, 2);
    mcode_frame_output_begin(output, &(mcode_frame){.start = sync->start}, "code", chip_count,
                             sync->level);
    for (size_t block = 0, done = 0; done < chip_count; block++, done += block_chips) {
        const size_t count = MCODE_MIN(chip_count - done, block_chips);
        mcode_complex chips[MOST_BLOCK_CHIPS];
        if (block >= sync->tracker.next_block)
            mcode_tracker_predict(&sync->tracker, block);
        mcode_frame_output_read(output, block, count, chips);
        mcode_frame_output_append(output, chips, count, done);
    }
    output->report.continues = sync->continues;
    mcode_frame_output_finish(output, NULL);
    sync->continues = true;
    sync->start += chip_count;
}

static void end_signal(mcode_code_sync *sync)
{
    const size_t count = sync->confirmed_chips;
    sync->is_locked = false;
    mcode_excision_use_usual_rule(&sync->input.excision);
    if (!sync->continues && sync->confirmed_nats < MCODE_PRESENCE_NATS) {
        sync->start_position = position_of(sync, 0, 1);
        mcode_code_acquisition_restart(&sync->acquisition, sync->acquisition.next);
        return;
    }
    mcode_burst_model_set_known(&sync->model, MCODE_MAX(count, sync->model.block_chips));
    track_up_to(sync, count);
    sync->start_position = position_of(sync, count, sync->tracker.next_block);
    if (count > 0)
        put_out_frame(sync, count / sync->model.block_chips, count);
    mcode_code_acquisition_restart(&sync->acquisition, llround(sync->start_position));
}

/* Returns false if it must wait for samples. */
static bool follow_block(mcode_code_sync *sync)
{
    mcode_burst_model *model = &sync->model;
    mcode_tracker *tracker = &sync->tracker;
    const size_t frame_chips = FRAME_BLOCKS * model->block_chips;
    if (sync->next_block >= tracker->next_block)
        mcode_tracker_predict(tracker, sync->next_block);
    const int64_t horizon = (int64_t)model->blocks[sync->next_block].time +
                            (int64_t)((sync->next_block + 1) * model->block_chips) +
                            MCODE_MODEL_MARGIN;
    if (!mcode_sample_store_reaches(model->store, horizon))
        return false;
    model->horizon = horizon;
    if (!decide_block(sync) ||
        (sync->next_block >= MOST_BLOCKS && sync->confirmed_chips < frame_chips)) {
        end_signal(sync);
    } else if (sync->confirmed_chips >= frame_chips &&
               sync->decided_chips / model->block_chips >= FRAME_BLOCKS + LOOK_AHEAD_BLOCKS) {
        put_out_frame(sync, tracker->next_block, frame_chips);
        mcode_tracker_slide(tracker, FRAME_BLOCKS);
        sync->next_block -= FRAME_BLOCKS;
        sync->decided_chips -= frame_chips;
        sync->confirmed_chips -= frame_chips;
    }
    return true;
}

static int64_t use_store(void *owner)
{
    mcode_code_sync *sync = owner;
    for (;;) {
        mcode_code_lock lock;
        if (sync->is_locked) {
            if (!follow_block(sync))
                return (int64_t)sync->model.blocks[0].time - MCODE_LOOK_BACK;
        } else if (mcode_code_acquisition_next(&sync->acquisition, &lock)) {
            begin_signal(sync, &lock);
        } else {
            return sync->acquisition.next - (int64_t)mcode_code_window_chips(&sync->acquisition) -
                   MCODE_LOOK_BACK;
        }
    }
}

static bool load_code(mcode_code_sync *sync, mcode_error *error)
{
    const mcode_sync_config *config = &sync->input.config;
    if (!mcode_check_range("the code's length", config->code ? config->code_chips : 0,
                           MCODE_MIN_SYNC_CODE_CHIPS, MCODE_MAX_SYNC_CODE_CHIPS, error) ||
        !mcode_check_range("max_cfo", config->max_cfo, 0, MCODE_MAX_CFO, error))
        return false;
    sync->code_chips = config->code_chips;
    sync->level = sqrt(mcode_energy(config->code, sync->code_chips) /
                       (MCODE_CHIP_POWER * config->code_chips));
    if (!(sync->level > 1e-9 && sync->level < 1e9))
        return MCODE_INVALID(error, "code must be finite, and not all zero");
    mcode_scale(config->code, (float)(1 / sync->level), sync->code, sync->code_chips);
    return true;
}

static bool set_up(mcode_code_sync *sync, const mcode_sync_config *config, mcode_error *error)
{
    mcode_sync_input *input = &sync->input;
    input->use = use_store;
    input->owner = sync;
    if (!mcode_sync_input_load(input, config, 1, 1, error) || !load_code(sync, error) ||
        !mcode_code_acquisition_init(&sync->acquisition, &input->excision.store, &input->pulse,
                                     sync->code, sync->code_chips, input->config.max_cfo,
                                     &sync->arena))
        return false;
    const size_t kept =
        MODEL_CHIPS + (MCODE_SPAN_WINDOWS + 1) * mcode_code_window_chips(&sync->acquisition);
    if (!mcode_sync_input_init(input, kept, &sync->arena, error) ||
        !mcode_burst_model_init(&sync->model, &input->excision, &input->pulse, MODEL_CHIPS,
                                &sync->arena))
        return false;
    sync->model.coloured = true;
    /* Under steady data a short code is a few strong lines, which the search must get to see. */
    mcode_cut_rule *rule = &input->excision.usual_rule;
    rule->extent = sync->code_chips < FEW_LINES ? MCODE_CUT_NOTHING : MCODE_CUT_NARROW;
    rule->line_ratio = fmaxf(sqrtf((float)MCODE_BINS / (float)sync->code_chips), 1);
    mcode_excision_use_usual_rule(&input->excision);
    mcode_tracker_init(&sync->tracker, &sync->model);
    /* While the data stays the same, an echo looks the same a whole period earlier or later. */
    sync->tracker.finder.reach = MCODE_MIN((sync->code_chips - 1) / 2, (size_t)MCODE_ECHO_REACH);
    return mcode_equalizer_init(&sync->equalizer, &sync->arena) &&
           mcode_frame_output_init(&sync->output, input, &sync->tracker, &sync->equalizer,
                                   MODEL_CHIPS, &sync->arena);
}

mcode_code_sync *mcode_code_sync_create(const mcode_sync_config *config, mcode_error *error)
{
    mcode_code_sync *sync = mcode_allocate(1, sizeof *sync, error);
    return mcode_finish_object(sync, sync && set_up(sync, config, error), error);
}

void mcode_code_sync_destroy(mcode_code_sync *sync)
{
    mcode_destroy_object(sync);
}

bool mcode_code_sync_set_offset(mcode_code_sync *sync, double offset, mcode_error *error)
{
    return mcode_input_stage_set_offset(&sync->input.stage, offset, error);
}

void mcode_code_sync_push(mcode_code_sync *sync, const mcode_complex *const *samples, size_t count)
{
    mcode_sync_input_push(&sync->input, samples, count);
}

void mcode_code_sync_flush(mcode_code_sync *sync)
{
    mcode_sync_input_flush(&sync->input);
    mcode_code_acquisition_restart(&sync->acquisition, 0);
    mcode_frame_output_reset(&sync->output);
    sync->start = 0;
    sync->start_position = 0;
}

bool mcode_code_sync_is_locked(const mcode_code_sync *sync)
{
    return sync->is_locked;
}
