#include "uplink/signal.h"

#include "dsp/vectors.h"

#include <string.h>

/* Of a symbol. Under it, a loop on the symbols' own decisions would slip. */
#define LEAST_WANDERING_SNR 5.0
#define VANISHED_SHARE 1e-6        /* of its first power */
#define MOST_COASTING_RESIDUE 0.03 /* of the noise */
#define SURE_VARIANCE 0.01

enum {
    CHIPS = MCODE_UPLINK_CHIPS,
    BLOCK = MCODE_UPLINK_BLOCK,
    BLOCK_CHIPS = BLOCK * CHIPS,
    PREAMBLE_BLOCKS = MCODE_UPLINK_PREAMBLE / BLOCK,
    /* A block of the chirp fills only a part of the band, so the tracker cannot learn from it. */
    CHIRP_BLOCKS = MCODE_UPLINK_CHIRP / BLOCK,
    MARGIN = 4, /* symbols around a block that reach into what the tracker reads of it */
    SETTLING_BLOCKS = PREAMBLE_BLOCKS + 4, /* which are always measured */
    REFRESH_INTERVAL = 32,
    REFRESH_BLOCKS = 16,
    WANDERING_HYPOTHESIS = 2, /* of the tracker's, from which a carrier counts as wandering */
    PAD = MCODE_RESPONSE_CHIPS,
};

bool mcode_uplink_signal_init(mcode_uplink_signal *signal, mcode_uplink_workspace *workspace,
                              const mcode_pulse *pulse, mcode_arena *arena)
{
    signal->workspace = workspace;
    signal->model.store = &workspace->excision.store;
    signal->model.excision = &workspace->excision;
    signal->model.is_residual = workspace->cancels;
    signal->model.pulse = pulse;
    signal->model.chips = workspace->chips;
    signal->model.blocks =
        mcode_arena_take(arena, MCODE_UPLINK_LONGEST / BLOCK + 1, sizeof(mcode_block));
    signal->symbols = mcode_arena_take(arena, MCODE_UPLINK_LONGEST, sizeof *signal->symbols);
    mcode_tracker_init(&signal->tracker, &signal->model);
    return signal->model.blocks && signal->symbols;
}

void mcode_uplink_signal_add(mcode_uplink_signal *signal, const mcode_block_filter *filter,
                             size_t first, size_t count, const mcode_complex *values, float sign)
{
    mcode_sample_store *residual = &signal->workspace->excision.store;
    const size_t chip_count = count * CHIPS;
    const size_t tail = filter->taps - 1;
    const int64_t first_chip = (int64_t)(first * CHIPS);
    const int64_t position = (int64_t)floor(filter->block->time) + first_chip +
                             (int64_t)filter->first - MCODE_RESPONSE_REACH;
    if (!signal->workspace->cancels || position < residual->first ||
        position + (int64_t)(chip_count + tail) > mcode_sample_store_end(residual))
        return;
    mcode_complex *chips = signal->model.rotated + PAD;
    const size_t padded = mcode_divide_up(tail, MCODE_STORE_SLACK) * MCODE_STORE_SLACK;
    memset(chips - tail, 0, tail * sizeof *chips);
    memset(chips + chip_count, 0, padded * sizeof *chips);
    mcode_uplink_spread(signal->code, first, count, values, chips);
    mcode_rotate(residual->kernels, chips, mcode_block_filter_phase(filter, first_chip),
                 filter->block->frequency, chips, chip_count);
    for (size_t plane = 0; plane < 2 * residual->antennas; plane++) {
        const float scale = signal->model.scale[plane / 2];
        mcode_complex taps[MCODE_RESPONSE_CHIPS];
        mcode_block_filter_taps(filter, plane / 2, plane % 2, scale > 0 ? sign / scale : 0, taps);
        residual->kernels->fir_complex(chips - tail, taps, filter->taps,
                                       residual->planes[plane / 2][plane % 2] +
                                           (position - residual->first),
                                       chip_count + padded);
    }
}

static void add_means(mcode_uplink_signal *signal, size_t first, float sign)
{
    for (size_t end; first < signal->received; first = end) {
        mcode_block_filter filter;
        mcode_complex means[BLOCK];
        end = mcode_uplink_block_end(first, signal->received);
        for (size_t i = first; i < end; i++)
            means[i - first] = signal->symbols[i].mean;
        mcode_burst_model_filter(&signal->model, first / BLOCK, &filter);
        mcode_uplink_signal_add(signal, &filter, first, end - first, means, sign);
    }
}

/* The tracker expects the burst in the samples, so it is put back from about this block on. Returns
 * the first symbol of that. */
static size_t add_back(mcode_uplink_signal *signal, size_t block)
{
    const size_t read_from = MCODE_MIN(block * BLOCK, signal->received - BLOCK);
    const size_t first = block > CHIRP_BLOCKS ? read_from - MARGIN : 0;
    add_means(signal, first, 1);
    for (size_t i = first; i < signal->received; i++)
        mcode_uplink_spread(signal->code, i, 1, &signal->symbols[i].mean,
                            signal->model.chips + i * CHIPS);
    mcode_burst_model_set_known(&signal->model, signal->received * CHIPS);
    signal->model.horizon = mcode_sample_store_end(signal->model.store);
    return first;
}

static void subtract(mcode_uplink_signal *signal, size_t first)
{
    const mcode_burst_model *model = &signal->model;
    for (size_t block = signal->tracker.next_block; block * BLOCK < signal->received; block++)
        mcode_tracker_predict(&signal->tracker, block);
    for (size_t block = CHIRP_BLOCKS; first == 0 && block-- > 0;) {
        model->blocks[block] = model->blocks[block + 1];
        model->blocks[block].time -= model->blocks[block].drift;
        model->blocks[block].phase -= model->blocks[block].frequency * BLOCK_CHIPS;
    }
    add_means(signal, first, -1);
    const mcode_block *latest = &model->blocks[signal->tracker.next_block - 1];
    double residual = 0;
    double least_residual = 0; /* what silence is measured as, however weak the burst was */
    signal->power = 0;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        const double weight = model->scale[antenna] > 0 ? pow(model->scale[antenna], -2) : 0;
        signal->power += weight * latest->signal[antenna];
        residual += weight * latest->residual[antenna];
        least_residual += weight * MCODE_LEAST_NOISE;
    }
    signal->has_vanished =
        !(signal->power + residual > VANISHED_SHARE * signal->first_power + 2 * least_residual);
}

static void train(mcode_uplink_signal *signal)
{
    mcode_preamble *preamble = &signal->workspace->preamble;
    preamble->scale = MCODE_UPLINK_PREAMBLE_CHIPS / BLOCK_CHIPS;
    preamble->chip_count = MCODE_UPLINK_PREAMBLE_CHIPS;
    preamble->block_chips = BLOCK_CHIPS;
    preamble->first_block = CHIRP_BLOCKS;
    mcode_uplink_write_preamble(signal->code, preamble->chips);
    signal->received = MCODE_UPLINK_PREAMBLE;
    signal->refreshed_block = PREAMBLE_BLOCKS;
    signal->recent_snr = MCODE_MOST_SYMBOL_SNR;
    signal->first_power = 0;
    mcode_tracker_train(&signal->tracker, &(mcode_lock){preamble, signal->lock.position,
                                                        .frequency = signal->lock.frequency});
    subtract(signal, 0);
    signal->first_power = signal->power;

    mcode_excision *excision = signal->model.excision;
    const int64_t start = signal->lock.position - MCODE_RESPONSE_REACH;
    const int64_t body = signal->lock.position + MCODE_UPLINK_PREAMBLE_CHIPS;
    if (!mcode_excision_can_redo(excision, start, INT64_MAX))
        return;
    mcode_excision_redo_to(excision, start, body, MCODE_CUT_WIDE);
    mcode_tracker_spare_signal(&signal->tracker, false);
    mcode_excision_redo(excision, body, INT64_MAX);
}

void mcode_uplink_signal_start(mcode_uplink_signal *signal, const mcode_uplink_code *code,
                               const mcode_uplink_lock *lock)
{
    for (size_t i = 0; i < MCODE_UPLINK_PREAMBLE; i++)
        signal->symbols[i] = (mcode_uplink_symbol){
            MCODE_UPLINK_PILOT, 0, .prior = MCODE_RELIABLE_LLR * MCODE_UPLINK_PILOT};
    signal->wanders = false;
    signal->model.decisions = (mcode_decision_model){0};
    signal->code = code;
    signal->lock = *lock;
    signal->symbol_count = MCODE_UPLINK_LONGEST;
    signal->prior_count = MCODE_UPLINK_PREAMBLE;
    train(signal);
}

void mcode_uplink_signal_restart(mcode_uplink_signal *signal)
{
    add_means(signal, 0, 1);
    train(signal);
}

int64_t mcode_uplink_position_of(const mcode_uplink_signal *signal, size_t symbol)
{
    return (int64_t)floor(signal->model.blocks[signal->tracker.next_block - 1].time) +
           (int64_t)symbol * CHIPS;
}

static size_t symbols_before(const mcode_uplink_signal *signal, int64_t position)
{
    return (size_t)MCODE_MAX(position - mcode_uplink_position_of(signal, 0), 0) / CHIPS;
}

size_t mcode_uplink_symbol_at(const mcode_uplink_signal *signal, int64_t position)
{
    return MCODE_MIN(symbols_before(signal, position), signal->received);
}

void mcode_uplink_signal_extend(mcode_uplink_signal *signal, int64_t position)
{
    const size_t end =
        MCODE_MIN(symbols_before(signal, position - MCODE_UPLINK_REACH), signal->symbol_count);
    for (; signal->received < end; signal->received++) {
        mcode_uplink_symbol *symbol = &signal->symbols[signal->received];
        *symbol = (mcode_uplink_symbol){
            .prior = signal->received < signal->prior_count ? symbol->prior : 0};
        if (signal->received % BLOCK == 0)
            mcode_tracker_predict(&signal->tracker, signal->received / BLOCK);
    }
}

/* The newest symbols still have those of other bursts on top of them that are not yet known. */
static size_t detected_blocks(const mcode_uplink_signal *signal)
{
    return signal->received == signal->symbol_count ? mcode_divide_up(signal->received, BLOCK)
                                                    : (signal->received - MARGIN) / BLOCK;
}

/* Measuring a block takes longer than detecting it. It is left out while the symbols are sure, and
 * the prediction would leave next to nothing in the residual. */
static bool can_coast(const mcode_uplink_signal *signal, size_t block)
{
    const mcode_block *before = &signal->model.blocks[block - 1];
    return block >= SETTLING_BLOCKS && (block + 1) * BLOCK < signal->received && !signal->wanders &&
           mcode_tracker_coasting_error(&signal->tracker) *
                   fmax(mcode_block_snr(&signal->model, before),
                        MOST_COASTING_RESIDUE / MCODE_MOST_COASTING_ERROR) <
               MOST_COASTING_RESIDUE &&
           mcode_uplink_symbol_variance(signal, block * BLOCK, (block + 1) * BLOCK) < SURE_VARIANCE;
}

/* Such blocks do not bring the next search for paths nearer. */
static void coast(mcode_uplink_signal *signal, size_t end)
{
    mcode_tracker *tracker = &signal->tracker;
    while (tracker->next_block < end && can_coast(signal, tracker->next_block)) {
        mcode_block *block = &signal->model.blocks[tracker->next_block];
        const mcode_block subtracted = *block;
        mcode_tracker_coast(tracker);
        *block = subtracted;
        signal->refreshed_block++;
    }
}

void mcode_uplink_signal_track(mcode_uplink_signal *signal)
{
    mcode_tracker *tracker = &signal->tracker;
    const size_t end = detected_blocks(signal);
    coast(signal, end);
    if (tracker->next_block >= end)
        return;
    const size_t first = add_back(signal, tracker->next_block);
    while (tracker->next_block < end)
        can_coast(signal, tracker->next_block) ? mcode_tracker_coast(tracker)
                                               : mcode_tracker_update(tracker);
    subtract(signal, first);
    if (end >= signal->refreshed_block + REFRESH_INTERVAL &&
        signal->received + (size_t)REFRESH_BLOCKS * BLOCK < signal->symbol_count)
        mcode_uplink_signal_refine(signal, end - REFRESH_BLOCKS);
}

void mcode_uplink_signal_refine(mcode_uplink_signal *signal, size_t first_block)
{
    const size_t end = signal->tracker.next_block;
    first_block = MCODE_MAX(MCODE_MIN(first_block, end - PREAMBLE_BLOCKS), (size_t)CHIRP_BLOCKS);
    const size_t first = add_back(signal, first_block);
    mcode_tracker_refine(&signal->tracker, first_block, end);
    signal->refreshed_block = end;
    subtract(signal, first);
}

void mcode_uplink_signal_rewind(mcode_uplink_signal *signal, size_t received)
{
    add_means(signal, received, 1);
    signal->received = received;
    signal->tracker.next_block = MCODE_MIN(signal->tracker.next_block, received / BLOCK);
    mcode_uplink_signal_refine(signal,
                               signal->tracker.next_block -
                                   MCODE_MIN(signal->tracker.next_block, (size_t)REFRESH_BLOCKS));
}

bool mcode_uplink_signal_notice_wander(mcode_uplink_signal *signal)
{
    const mcode_tracker *tracker = &signal->tracker;
    const mcode_block *latest = &signal->model.blocks[tracker->next_block - 1];
    const double snr = CHIPS * mcode_block_snr(&signal->model, latest);
    if (signal->wanders || tracker->carrier.linewidth.best < WANDERING_HYPOTHESIS ||
        !(snr > LEAST_WANDERING_SNR))
        return false;
    signal->wanders = true;
    mcode_uplink_signal_rewind(signal, MCODE_UPLINK_PREAMBLE);
    return true;
}

double mcode_uplink_symbol_variance(const mcode_uplink_signal *signal, size_t first, size_t end)
{
    double variance = 0;
    for (size_t i = first; i < end; i++)
        variance += 1 - mcode_power(signal->symbols[i].mean) / 2;
    return end > first ? variance / (double)(end - first) : 0;
}

void mcode_uplink_signal_settle_noise(mcode_uplink_signal *signal)
{
    const size_t count = signal->tracker.next_block;
    for (size_t antenna = 0; antenna < signal->model.store->antennas; antenna++) {
        float scratch[MCODE_UPLINK_LONGEST / BLOCK + 1];
        const float noise = mcode_burst_model_noise(&signal->model, 0, count, antenna, scratch);
        for (size_t i = 0; i < count; i++)
            signal->model.blocks[i].residual[antenna] = noise;
    }
}
