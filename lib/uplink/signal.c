#include "uplink/signal.h"

#include <assert.h>

/* Under this SNR of a symbol, a loop on the symbols' own decisions would slip. */
#define LEAST_WANDERING_SNR 5.0
/* From this SNR of a symbol on, the decisions are sure, and the tracker may coast. */
#define AMPLE_SYMBOL_SNR 10.0
#define VANISHED_SHARE 1e-6 /* With less of its first power, it would track rounding errors. */

enum {
    CHIPS = MCODE_UPLINK_CHIPS,
    BLOCK = MCODE_UPLINK_BLOCK,
    BLOCK_CHIPS = BLOCK * CHIPS,
    PREAMBLE_BLOCKS = MCODE_UPLINK_PREAMBLE / BLOCK,
    MARGIN = 4, /* This many symbols around a block reach into what the tracker reads of it. */
    HEADERLESS_SYMBOLS = 1024, /* A burst without a header is given up before this many. */
};

void mcode_uplink_signal_add(mcode_uplink_signal *signal, const mcode_block_filter *filter,
                             size_t first, size_t count, const mcode_complex *values, float sign)
{
    mcode_complex chips[BLOCK_CHIPS];
    assert(count <= BLOCK);
    if (!signal->workspace->cancels)
        return;
    mcode_uplink_spread(signal->code, first, count, values, chips);
    mcode_burst_model_add(signal->model, filter, first * CHIPS, chips, count * CHIPS, sign);
}

static void add_means(mcode_uplink_signal *signal, size_t first, size_t last_end, float sign)
{
    for (size_t end; first < last_end; first = end) {
        mcode_block_filter filter;
        mcode_complex means[BLOCK];
        end = mcode_uplink_block_end(first, last_end);
        for (size_t i = first; i < end; i++)
            means[i - first] = signal->symbols[i].mean;
        mcode_burst_model_filter(signal->model, first / BLOCK, &filter);
        mcode_uplink_signal_add(signal, &filter, first, end - first, means, sign);
    }
}

/* The canceller has detected the symbols already. */
static size_t expect_chips(void *user, size_t block)
{
    (void)block;
    return ((const mcode_uplink_signal *)user)->received * CHIPS;
}

/* The tracker expects the burst in the samples, so it is put back from about this block on. */
static void restore(void *user, size_t block)
{
    mcode_uplink_signal *signal = user;
    const size_t first =
        block > 0 ? MCODE_MIN(block * BLOCK, signal->received - BLOCK) - MARGIN : 0;
    const size_t end = MCODE_MIN(signal->restored, signal->received);
    add_means(signal, first, end, 1);
    for (size_t i = first; i < end; i++)
        mcode_uplink_spread(signal->code, i, 1, &signal->symbols[i].mean,
                            signal->model->chips + i * CHIPS);
    mcode_tracker_set_known(signal->tracker, signal->received * CHIPS);
    signal->restored = MCODE_MIN(signal->restored, first);
}

/* Subtracts what was put back, through the channel as it is now known. */
static void subtract(mcode_uplink_signal *signal)
{
    const mcode_burst_model *model = signal->model;
    if (signal->restored == SIZE_MAX)
        return;
    for (size_t block = model->block_count; block * BLOCK < signal->received; block++)
        mcode_tracker_predict(signal->tracker, block);
    add_means(signal, signal->restored, signal->received, -1);
    signal->restored = SIZE_MAX;
    const mcode_block *latest = &model->blocks[model->block_count - 1];
    const int64_t position = mcode_uplink_position_of(signal, model->block_count * BLOCK);
    double residual = 0;
    signal->power = 0;
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        const double unit = mcode_burst_model_unit(model, antenna, position);
        signal->power += unit * latest->signal[antenna];
        /* Silence is measured as the least noise, however weak the burst was. */
        residual += unit * (latest->residual[antenna] - 2 * MCODE_LEAST_NOISE);
    }
    if (!(signal->power + residual > VANISHED_SHARE * signal->first_power))
        mcode_tracker_add_evidence(signal->tracker, 0,
                                   &(mcode_lock_evidence){{[MCODE_SIGNAL_STOPPED] = -INFINITY}});
}

bool mcode_uplink_signal_init(mcode_uplink_signal *signal, mcode_uplink_workspace *workspace,
                              mcode_arena *arena)
{
    signal->workspace = workspace;
    signal->symbol_room = mcode_buffer_create(arena, HEADERLESS_SYMBOLS * sizeof *signal->symbols);
    signal->tracker = mcode_tracker_create(
        &(mcode_tracker_config){workspace->frontend, workspace->pulse,
                                .is_residual = workspace->cancels, workspace->disabled,
                                workspace->chips, expect_chips, restore, signal},
        arena);
    if (!signal->tracker)
        return false;
    signal->model = mcode_tracker_model(signal->tracker);
    signal->symbols = signal->symbol_room->data;
    return mcode_tracker_reserve(signal->tracker, (size_t)HEADERLESS_SYMBOLS * CHIPS, BLOCK_CHIPS);
}

bool mcode_uplink_signal_expect(mcode_uplink_signal *signal, size_t symbol_count,
                                mcode_decision_model decisions)
{
    if (!mcode_buffer_reserve(signal->symbol_room, symbol_count * sizeof *signal->symbols))
        return false;
    signal->symbols = signal->symbol_room->data;
    if (!mcode_tracker_reserve(signal->tracker, symbol_count * CHIPS, BLOCK_CHIPS))
        return false;
    signal->symbol_count = symbol_count;
    mcode_tracker_begin(signal->tracker,
                        &(mcode_stretch){signal->model->block_count, symbol_count * CHIPS,
                                         decisions, .ample_snr = AMPLE_SYMBOL_SNR / CHIPS});
    return true;
}

static bool train(mcode_uplink_signal *signal, size_t symbol_count, mcode_decision_model decisions,
                  bool is_new)
{
    mcode_preamble *preamble = &signal->workspace->preamble;
    preamble->scale = PREAMBLE_BLOCKS;
    preamble->chip_count = MCODE_UPLINK_PREAMBLE_CHIPS;
    preamble->block_chips = BLOCK_CHIPS;
    /* A block of the chirp fills only a part of the band, so the tracker cannot learn from it. */
    preamble->first_block = MCODE_UPLINK_CHIRP / BLOCK;
    mcode_uplink_write_preamble(signal->code, preamble->chips);
    signal->received = MCODE_UPLINK_PREAMBLE;
    signal->restored = 0;
    signal->first_power = 0;
    const bool is_own =
        mcode_tracker_train(signal->tracker, &(mcode_lock){preamble, signal->lock.position,
                                                           .frequency = signal->lock.frequency});
    if (!is_own && is_new)
        return false;
    mcode_uplink_signal_expect(signal, symbol_count, decisions);
    subtract(signal);
    signal->first_power = signal->power;

    mcode_frontend *frontend = signal->workspace->frontend;
    const int64_t start = signal->lock.position - MCODE_RESPONSE_REACH;
    const int64_t body = signal->lock.position + MCODE_UPLINK_PREAMBLE_CHIPS;
    if (!mcode_frontend_can_refilter(frontend, start, INT64_MAX))
        return true;
    mcode_frontend_refilter_to(frontend, start, body, MCODE_CUT_WIDE);
    mcode_tracker_protect(signal->tracker);
    mcode_frontend_refilter(frontend, body, INT64_MAX);
    return true;
}

bool mcode_uplink_signal_start(mcode_uplink_signal *signal, const mcode_uplink_code *code,
                               const mcode_uplink_lock *lock)
{
    for (size_t i = 0; i < MCODE_UPLINK_PREAMBLE; i++)
        signal->symbols[i] = (mcode_uplink_symbol){
            MCODE_UPLINK_PILOT, 0, .prior = MCODE_RELIABLE_LLR * MCODE_UPLINK_PILOT};
    signal->wanders = false;
    signal->code = code;
    signal->lock = *lock;
    signal->prior_count = MCODE_UPLINK_PREAMBLE;
    return train(signal, HEADERLESS_SYMBOLS, (mcode_decision_model){0}, true);
}

void mcode_uplink_signal_restart(mcode_uplink_signal *signal)
{
    add_means(signal, 0, signal->received, 1);
    train(signal, signal->symbol_count, signal->model->stretch.decisions, false);
}

int64_t mcode_uplink_position_of(const mcode_uplink_signal *signal, size_t symbol)
{
    return (int64_t)floor(signal->model->blocks[signal->model->block_count - 1].time) +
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
            mcode_tracker_predict(signal->tracker, signal->received / BLOCK);
    }
}

/* The newest symbols still have those of other bursts on top of them that are not yet known. */
static size_t detected_blocks(const mcode_uplink_signal *signal)
{
    return signal->received == signal->symbol_count ? mcode_divide_up(signal->received, BLOCK)
                                                    : (signal->received - MARGIN) / BLOCK;
}

void mcode_uplink_signal_track(mcode_uplink_signal *signal)
{
    while (signal->model->read_blocks < detected_blocks(signal) &&
           mcode_tracker_step(signal->tracker) != MCODE_TRACK_DONE)
        continue;
    subtract(signal);
}

void mcode_uplink_signal_refine(mcode_uplink_signal *signal, size_t first_block)
{
    const size_t end = signal->model->block_count;
    mcode_tracker_refine(signal->tracker, MCODE_MIN(first_block, end - PREAMBLE_BLOCKS), end);
    subtract(signal);
}

void mcode_uplink_signal_rewind(mcode_uplink_signal *signal, size_t received)
{
    assert(received >= MCODE_UPLINK_PREAMBLE);
    add_means(signal, received, signal->received, 1);
    signal->received = received;
    mcode_tracker_rewind(signal->tracker, received / BLOCK);
    const size_t count = signal->model->block_count;
    mcode_uplink_signal_refine(signal, count - MCODE_MIN(count, (size_t)2 * PREAMBLE_BLOCKS));
}

bool mcode_uplink_signal_notice_wander(mcode_uplink_signal *signal)
{
    const mcode_burst_model *model = signal->model;
    const double snr = CHIPS * mcode_block_snr(model, &model->blocks[model->block_count - 1]);
    if (signal->wanders || model->linewidth < MCODE_FAST_HYPOTHESIS ||
        !(snr > LEAST_WANDERING_SNR) || signal->workspace->disabled & MCODE_GUESS_WANDER)
        return false;
    signal->wanders = true;
    /* The preamble alone cannot tell a drift from the wander. */
    mcode_tracker_assume(signal->tracker, (mcode_carrier_assumption){.has_rate = true});
    mcode_uplink_signal_rewind(signal, MCODE_UPLINK_PREAMBLE);
    mcode_tracker_assume(signal->tracker, (mcode_carrier_assumption){0});
    return true;
}

double mcode_uplink_symbol_variance(const mcode_uplink_signal *signal, size_t first, size_t end)
{
    double variance = 0;
    for (size_t i = first; i < end; i++)
        variance += 1 - mcode_power(signal->symbols[i].mean) / 2;
    return end > first ? variance / (double)(end - first) : 0;
}
