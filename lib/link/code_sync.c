/* Follows a periodic code on its own soft decisions, with the tracker and the equalizer of the
 * packet receiver. The model slides along: its oldest blocks are smoothed, put out and forgotten.
 */
#include "base/error.h"
#include "codes/bit_codes.h"
#include "dsp/vectors.h"
#include "link/frame_output.h"
#include "sync/code_acquisition.h"
#include "sync/offset_range.h"
#include "sync/symbol_detector.h"

#include <string.h>

/* Blocks grow until their SNR is this. Longer ones measure better, but follow more slowly. */
#define BLOCK_SNR 16.0
/* A path must explain this much to be worth its delay and its gain. Less would fit noise, and more
 * would miss weak echoes. */
#define PATH_NATS 10.0
/* An unknown pulse may leave this share of the input's power unexplained at any SNR. */
#define PULSE_MISFIT 0.1

enum {
    FEW_LINES = 7,
    SHORT_CODE_CHIPS = 64,
    FRAME_BLOCKS = 16,
    LOOK_AHEAD_BLOCKS = 8, /* These are smoothed along with a frame. */
    MOST_BLOCKS = MCODE_MAX_REFINED_BLOCKS,
    MOST_BLOCKS_PER_SYMBOL = 8,
    MOST_BLOCK_CHIPS = MCODE_MAX_SYNC_CODE_CHIPS / MOST_BLOCKS_PER_SYMBOL,
    MODEL_CHIPS = (MOST_BLOCKS + 2 * MOST_BLOCKS_PER_SYMBOL + 2) * MOST_BLOCK_CHIPS,
};

/* A lock continues once one of its frames has been put out. */
typedef enum { SEARCHING, STARTING, CONTINUING } sync_stage;

struct mcode_code_sync {
    mcode_arena arena;
    mcode_sync_input input;
    mcode_complex code[MCODE_MAX_SYNC_CODE_CHIPS]; /* It is scaled to the model's power. */
    size_t code_chips;
    double level; /* The given code has this many times that amplitude. */
    mcode_code_acquisition acquisition;
    mcode_tracker *tracker;
    const mcode_burst_model *model;
    mcode_equalizer equalizer;
    mcode_symbol_detector detector;
    mcode_frame_output output;

    sync_stage stage;
    uint64_t start;        /* This numbers the model's first chip, or after a loss the next one. */
    double start_position; /* After a loss, that chip would have been here. */
    mcode_complex carrier; /* After a loss, its first path had this gain there. */
    size_t decided_chips;  /* The estimates of the chips after these are in `waiting`. */
    mcode_complex waiting[MCODE_MAX_SYNC_CODE_CHIPS + MOST_BLOCK_CHIPS];
};

static void expect_symbol(mcode_code_sync *sync, size_t first_chip, mcode_complex value, double snr)
{
    const mcode_complex mean = mcode_symbol_detector_decide(&sync->detector, value, snr);
    for (size_t n = 0; n < sync->code_chips; n++)
        sync->model->chips[first_chip + n] = mean * sync->code[n];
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
    const mcode_burst_model *model = sync->model;
    const size_t period = sync->code_chips;
    const size_t block_chips = block_chips_for(sync, lock);
    const size_t blocks = MCODE_CLAMP(lock->symbol_count * period / block_chips, 2,
                                      (size_t)FRAME_BLOCKS + LOOK_AHEAD_BLOCKS);
    sync->detector = mcode_symbol_detector_start(lock->is_qpsk);
    memset(model->chips - MCODE_MODEL_MARGIN, 0,
           (MCODE_MODEL_MARGIN + blocks * block_chips) * sizeof *model->chips);
    for (size_t i = 0; i < lock->symbol_count && i * period < blocks * block_chips; i++)
        expect_symbol(sync, i * period, lock->symbols[i], lock->snr);
    mcode_tracker_learn(sync->tracker,
                        &(mcode_training){lock->position, lock->drift, lock->frequency, block_chips,
                                          blocks, .rounds = 4});
    double nats = PATH_NATS * (double)model->blocks[0].paths.count;
    for (size_t i = 0; i < blocks; i++)
        nats += (double)block_chips * log(model->blocks[i].residual[0] + PULSE_MISFIT);
    return nats;
}

/* Returns the lock as if each symbol had turned by `steps` of the constellation less. */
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
static void learn_likeliest_alias(void *user, const void *found)
{
    mcode_code_sync *sync = user;
    const mcode_code_lock *lock = found;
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
    train(sync, &best);
}

/* Returns the first path's gain at a chip of the model, with the carrier's phase. */
static mcode_complex carrier_at(const mcode_burst_model *model, size_t chip)
{
    const size_t index =
        MCODE_MIN(MCODE_MAX(chip, 1) - 1, model->block_count * model->block_chips - 1) /
        model->block_chips;
    const mcode_block *block = &model->blocks[index];
    const double past_middle = (double)chip - ((double)index + 0.5) * (double)model->block_chips;
    return block->paths.gain[0][0] * mcode_phasor(block->phase + block->frequency * past_middle);
}

/* A carrier whose frequency steps keeps its phase, which then tells the symbols' sign. */
static void keep_sign(mcode_code_sync *sync, mcode_code_lock lock)
{
    const double unit = MCODE_PI / (lock.is_qpsk ? 2 : 1);
    const double turns = round(cargf(carrier_at(sync->model, 0) * conjf(sync->carrier)) / unit);
    if (turns == 0 || sync->carrier == 0 ||
        fabs(lock.position - sync->start_position) > (double)sync->code_chips / 2)
        return;
    for (size_t i = 0; i < lock.symbol_count; i++)
        lock.symbols[i] *= mcode_phasor(unit * turns);
    learn_likeliest_alias(sync, &lock);
}

static void begin_signal(mcode_code_sync *sync, const mcode_code_lock *lock)
{
    const size_t period = sync->code_chips;
    const int64_t from = llround(lock->position);
    mcode_tracker_choose_cuts(sync->tracker, from, from + (int64_t)(lock->symbol_count * period),
                              learn_likeliest_alias, sync, lock);
    keep_sign(sync, *lock);
    mcode_tracker_begin(sync->tracker, &(mcode_stretch){.end_chip = MODEL_CHIPS});
    /* Whole periods have passed since the last signal, which keeps a user's place in its data. */
    const double periods = (lock->position - sync->start_position) / (double)period;
    sync->start +=
        (uint64_t)fmax(sync->start ? round(periods) : floor(periods + 1.0 / (double)period), 0) *
        period;
    sync->stage = STARTING;
    sync->decided_chips = 0;
}

/* Returns where a chip of the model lies, by the latest of these blocks that starts before it. */
static double position_of(const mcode_code_sync *sync, size_t chip, size_t block_count)
{
    const mcode_block *block =
        &sync->model->blocks[MCODE_MIN(chip / sync->model->block_chips, block_count - 1)];
    return block->time + block->paths.delay[0] + (double)chip;
}

static void decide_symbol(mcode_code_sync *sync, const mcode_complex *chips, float error_variance)
{
    const double period = (double)sync->code_chips;
    const double snr = MCODE_CHIP_POWER * period / error_variance;
    const size_t half = sync->code_chips / 2;
    const mcode_complex first = mcode_inner_product(chips, sync->code, half);
    const mcode_complex second =
        mcode_inner_product(chips + half, sync->code + half, sync->code_chips - half);
    const mcode_complex value =
        (first + second) / (float)sqrt(MCODE_CHIP_POWER * period * error_variance);
    mcode_lock_evidence evidence = {0};
    mcode_symbol_detector_weigh_phase(&sync->detector, value, snr, &sync->model->lock, &evidence);
    expect_symbol(sync, sync->decided_chips, value, snr);
    sync->decided_chips += sync->code_chips;

    /* Judged against the period's own power, it is not fooled by another signal that takes over. */
    const float own = (float)sqrt(fmax(MCODE_CHIP_POWER * mcode_energy(chips, sync->code_chips),
                                       pow(MCODE_CHIP_POWER * period, 2) / MCODE_LEVEL_RANGE));
    const double expected = fmin(fmax(snr * period / (snr + period), MCODE_LEAST_JUDGED_SNR),
                                 fmin(MCODE_MOST_JUDGED_SNR, period / 2));
    evidence.nats[MCODE_SIGNAL_ABSENT] =
        fmin(mcode_symbol_detector_presence(&sync->detector, (first + second) / own, expected),
             MCODE_MOST_JUDGED_SNR);
    /* To QPSK, a carrier that is off by a quarter turn a period looks like the right one. */
    mcode_weigh_aliases(first / own, second / own, MCODE_PI / 4, &evidence);
    mcode_tracker_add_evidence(sync->tracker, sync->decided_chips, &evidence);
}

static size_t expect_chips(void *user, size_t block)
{
    mcode_code_sync *sync = user;
    const mcode_burst_model *model = sync->model;
    const mcode_sample_span *span = mcode_frontend_span(model->frontend);
    const size_t period = sync->code_chips;
    size_t waiting = block * model->block_chips - sync->decided_chips;
    mcode_chip_quality quality;
    mcode_equalize(&sync->equalizer, model, block, model->block_chips, MCODE_RAKE_AND_FILTER, 0,
                   sync->waiting + waiting, &quality);
    const mcode_complex *chips = sync->waiting;
    for (waiting += model->block_chips;
         waiting >= period && mcode_lock_detector_state(&model->lock) == MCODE_LOCKED;
         waiting -= period, chips += period)
        if (span->has_ended && position_of(sync, sync->decided_chips + period - 1, block + 1) >
                                   (double)span->end + 0.5)
            mcode_tracker_add_evidence(
                sync->tracker, 0,
                &(mcode_lock_evidence){{[MCODE_SIGNAL_ABSENT] = -2 * MCODE_LOCK_NATS}});
        else
            decide_symbol(sync, chips, quality.error_variance);
    memmove(sync->waiting, chips, waiting * sizeof *chips);
    return sync->decided_chips;
}

/* Smooths over `block_count` blocks, and puts out the first `chip_count` chips. */
static void put_out_frame(mcode_code_sync *sync, size_t block_count, size_t chip_count,
                          const char *problem)
{
    mcode_frame_output *output = &sync->output;
    const size_t block_chips = sync->model->block_chips;
    if (block_count >= 2)
        mcode_tracker_refine(sync->tracker, 0, block_count);
    else
        mcode_tracker_rewind(sync->tracker, 2);
    mcode_frame_output_begin(output, &(mcode_frame){.start = sync->start}, "code", chip_count,
                             sync->level);
    for (size_t block = 0, done = 0; done < chip_count; block++, done += block_chips) {
        const size_t count = MCODE_MIN(chip_count - done, block_chips);
        mcode_complex chips[MOST_BLOCK_CHIPS];
        if (block >= sync->model->block_count)
            mcode_tracker_predict(sync->tracker, block);
        mcode_frame_output_read(output, block, count, chips);
        mcode_frame_output_append(output, chips, count, done);
    }
    output->report.continues = sync->stage == CONTINUING;
    mcode_frame_output_finish(output, true, problem);
    sync->stage = CONTINUING;
    sync->start += chip_count;
}

/* A lock that was lost before it had proved itself gives nothing, and its window is passed over. */
static void end_signal(mcode_code_sync *sync)
{
    const mcode_burst_model *model = sync->model;
    const bool lost_carrier = mcode_lock_detector_state(&model->lock) > MCODE_SIGNAL_ABSENT &&
                              mcode_lock_detector_state(&model->lock) != MCODE_LOCKED;
    const size_t end = mcode_lock_detector_end(&model->lock);
    const bool is_proved =
        sync->stage == CONTINUING ||
        (model->lock.presence - model->lock.sums[MCODE_SIGNAL_ABSENT] >= MCODE_LOCK_NATS &&
         (!lost_carrier || 4 * end >= mcode_code_window_chips(sync->code_chips)));
    /* A doubt may reach back into the frames that are out, but their last period is completed. */
    const size_t first_end =
        sync->stage == CONTINUING ? (sync->decided_chips - 1) % sync->code_chips + 1 : 0;
    const size_t count = is_proved ? MCODE_MAX(end, first_end) : 0;
    sync->start_position = position_of(sync, count, model->block_count);
    mcode_tracker_set_known(sync->tracker, MCODE_MAX(count, model->block_chips));
    if (count > 0)
        put_out_frame(
            sync, count / model->block_chips, count,
            lost_carrier
                ? "the carrier's phase was lost after it, so the signal is searched for again"
                : NULL);
    sync->carrier = count > 0 ? carrier_at(model, count) : 0;
    sync->stage = SEARCHING;
    mcode_frontend_search_from(model->frontend, INT64_MAX);
    mcode_code_acquisition_restart(&sync->acquisition, is_proved ? llround(sync->start_position)
                                                                 : sync->acquisition.next);
}

/* Returns false if it must wait for samples. */
static bool follow_block(mcode_code_sync *sync)
{
    const mcode_burst_model *model = sync->model;
    const size_t frame_chips = FRAME_BLOCKS * model->block_chips;
    const mcode_tracking state = mcode_tracker_step(sync->tracker);
    const bool is_sure = mcode_lock_detector_end(&model->lock) > frame_chips;
    if (state == MCODE_TRACK_LOST || (model->read_blocks >= MOST_BLOCKS && !is_sure)) {
        end_signal(sync);
    } else if (is_sure &&
               sync->decided_chips / model->block_chips >= FRAME_BLOCKS + LOOK_AHEAD_BLOCKS) {
        put_out_frame(sync, model->block_count, frame_chips, NULL);
        mcode_tracker_slide(sync->tracker, FRAME_BLOCKS);
        sync->decided_chips -= frame_chips;
    }
    return state != MCODE_TRACK_WAITING;
}

static mcode_reader_range read_on(void *reader)
{
    mcode_code_sync *sync = reader;
    for (mcode_code_lock lock;;)
        if (sync->stage != SEARCHING) {
            if (!follow_block(sync))
                return (mcode_reader_range){(int64_t)sync->model->blocks[0].time - MCODE_LOOK_BACK,
                                            INT64_MAX};
        } else if (mcode_code_acquisition_next(&sync->acquisition, &lock)) {
            begin_signal(sync, &lock);
        } else {
            return (mcode_reader_range){sync->acquisition.next -
                                            (int64_t)mcode_code_window_chips(sync->code_chips) -
                                            MCODE_LOOK_BACK,
                                        INT64_MAX};
        }
}

static bool load_code(mcode_code_sync *sync, mcode_error *error)
{
    const mcode_sync_config *config = &sync->input.config;
    if (!mcode_check_range("the code's length", config->code ? config->code_chips : 0,
                           MCODE_MIN_SYNC_CODE_CHIPS, MCODE_MAX_SYNC_CODE_CHIPS, error) ||
        !mcode_check_range("max_cfo", config->max_cfo, 0, MCODE_BAND_CFO, error))
        return false;
    sync->code_chips = config->code_chips;
    mcode_copy_codes(config->code, 1, sync->code_chips, sync->code);
    sync->level =
        sqrt(mcode_energy(sync->code, sync->code_chips) / (MCODE_CHIP_POWER * config->code_chips));
    if (!(sync->level > 1e-9 && sync->level < 1e9))
        return MCODE_INVALID(error, "code must be finite, and not all zero");
    mcode_scale(sync->code, (float)(1 / sync->level), sync->code, sync->code_chips);
    return true;
}

static bool set_up(mcode_code_sync *sync, const mcode_sync_config *config, mcode_error *error)
{
    mcode_sync_input *input = &sync->input;
    if (!mcode_sync_input_load(input, config, 1, 1, error) || !load_code(sync, error))
        return false;
    /* Under steady data a short code is a few strong lines, which the search must get to see. */
    const mcode_frontend_config frontend = {
        .most_chips =
            MODEL_CHIPS + (MCODE_SPAN_WINDOWS + 1) * mcode_code_window_chips(sync->code_chips),
        .search_rule = {sync->code_chips < FEW_LINES ? MCODE_CUT_NOTHING : MCODE_CUT_NARROW,
                        fmaxf(sqrtf(4.0F * MCODE_HOP_CHIPS / (float)sync->code_chips), 1)},
        .read_on = read_on,
        .reader = sync};
    if (!mcode_sync_input_init(input, frontend, &sync->arena, error))
        return false;
    sync->tracker = mcode_tracker_create(
        &(mcode_tracker_config){input->frontend, &input->pulse, true, sync->code_chips,
                                .expect = expect_chips, .user = sync},
        &sync->arena);
    sync->model = sync->tracker ? mcode_tracker_model(sync->tracker) : NULL;
    return sync->tracker && mcode_tracker_reserve(sync->tracker, MODEL_CHIPS, MOST_BLOCK_CHIPS) &&
           mcode_code_acquisition_init(&sync->acquisition, input->frontend, &input->pulse,
                                       sync->code, sync->code_chips, input->config.max_cfo,
                                       &sync->arena) &&
           mcode_equalizer_init(&sync->equalizer, &sync->arena) &&
           mcode_frame_output_init(&sync->output, input, sync->tracker, &sync->equalizer,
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
    return mcode_sync_input_set_offset(&sync->input, offset, error);
}

void mcode_code_sync_push(mcode_code_sync *sync, const mcode_complex *const *samples, size_t count)
{
    mcode_frontend_push(sync->input.frontend, samples, count);
}

void mcode_code_sync_flush(mcode_code_sync *sync)
{
    mcode_frontend_flush(sync->input.frontend);
    mcode_frontend_reset(sync->input.frontend, INT64_MAX);
    mcode_code_acquisition_restart(&sync->acquisition, 0);
    mcode_frame_output_reset(&sync->output);
    sync->start = 0;
    sync->start_position = 0;
    sync->carrier = 0;
}

bool mcode_code_sync_is_locked(const mcode_code_sync *sync)
{
    return sync->stage != SEARCHING;
}
