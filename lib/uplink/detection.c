/* Detects a burst's symbols in the residual, and keeps the residual true to them. */
#include "uplink/signal.h"

#include "dsp/soft_symbol.h"
#include "dsp/vectors.h"
#include "sync/equalizer.h"

/* Worth subtracting, against a chip's noise. More is faster, and leaves more in the residual. */
#define SMALLEST_CHANGE 0.02
#define LEAST_KEPT 0.2F /* of a symbol, under a cut; dividing by less would amplify the noise */
/* Of a wandering phase, from symbol to symbol. It suits a linewidth of 3e-5 cycles per chip. */
#define WANDER 0.006F
/* The lock is tested as if a symbol had this SNR. Lower keeps subtracting noise, and higher drops
 * weak coded bursts. */
#define JUDGED_SNR 0.35F

enum { CHIPS = MCODE_UPLINK_CHIPS, BLOCK = MCODE_UPLINK_BLOCK };
_Static_assert(MCODE_UPLINK_CHIRP % BLOCK == 0 && MCODE_SCRAMBLING_PERIOD % (BLOCK * CHIPS) == 0,
               "a block's code lies in one piece");

/* The share of a symbol's error that shows in the residual. If that were taken as all of it, a
 * wrong symbol under a wide cut would confirm itself. */
static float kept_of_chips(const mcode_uplink_signal *signal, int64_t from, size_t count)
{
    const mcode_burst_model *model = signal->model;
    float sum = 0;
    for (size_t antenna = 0; antenna < model->antennas; antenna++)
        sum += mcode_frontend_kept(model->frontend, antenna, from, from + (int64_t)count);
    return MCODE_MAX(sum / (float)model->antennas, LEAST_KEPT);
}

static mcode_complex expected_symbol(const mcode_uplink_signal *signal, size_t index,
                                     mcode_complex observed)
{
    return index < MCODE_UPLINK_PREAMBLE
               ? MCODE_UPLINK_PILOT
               : mcode_soft_symbol(observed + signal->symbols[index].prior);
}

/* A Kalman filter for the phase, on soft decisions, and its smoother. It turns `observed` back. */
static void follow_phase(mcode_uplink_signal *signal, size_t first, size_t count,
                         const float *variances)
{
    mcode_uplink_symbol *symbols = signal->symbols + first;
    float gains[BLOCK];
    float phase = first ? symbols[-1].phase : cargf(symbols->observed * conjf(MCODE_UPLINK_PILOT));
    for (size_t i = 0; i < count; i++) {
        const float spread = (WANDER + sqrtf(WANDER * (WANDER + variances[i]))) / 2;
        const mcode_complex seen = symbols[i].observed * mcode_phasor(-phase);
        const float error =
            cimagf(seen * conjf(expected_symbol(signal, first + i, seen))) * variances[i] / 2;
        gains[i] = spread / (spread + variances[i] / 4);
        symbols[i].phase = phase += isfinite(error) ? gains[i] * error : 0;
    }
    for (size_t i = count; i-- > 0;) {
        if (i + 1 < count)
            symbols[i].phase +=
                isfinite(gains[i]) ? (1 - gains[i]) * (symbols[i + 1].phase - symbols[i].phase) : 0;
        symbols[i].observed *= mcode_phasor(-symbols[i].phase);
    }
}

/* The long code makes the noise of a symbol the mean of its chips', whatever that is made of. */
static void observe(mcode_uplink_signal *signal, const mcode_block_filter *filter, size_t first,
                    size_t count, float *variances)
{
    mcode_complex chips[BLOCK * CHIPS + MCODE_DESPREAD_SLACK];
    mcode_combine_paths(signal->model, filter, (int64_t)(first * CHIPS), count * CHIPS,
                        (float)mcode_block_filter_energy(signal->model, filter), false, chips);
    const mcode_kernels *kernels = signal->model->pulse->kernels;
    float energies[BLOCK];
    mcode_complex despread[BLOCK];
    kernels->run_energies(chips, CHIPS, count, energies);
    kernels->despread(chips, mcode_uplink_code_at(signal->code, first), CHIPS, CHIPS, count,
                      despread);
    mcode_lock_evidence evidence = {0};
    const float mean_energy = mcode_mean(energies, count);
    const int64_t from = (int64_t)filter->block->time + (int64_t)(first * CHIPS);
    const bool is_whole = kept_of_chips(signal, from, count * CHIPS) == 1;
    for (size_t i = 0; i < count; i++) {
        mcode_uplink_symbol *symbol = &signal->symbols[first + i];
        const float kept = is_whole ? 1 : kept_of_chips(signal, from + (int64_t)(i * CHIPS), CHIPS);
        const float variance =
            ((energies[i] + mean_energy) / (2 * CHIPS * CHIPS) + 1e-4F) / (kept * kept);
        const mcode_complex estimate =
            despread[i] / (CHIPS * kept) + (signal->workspace->cancels ? symbol->mean : 0);
        const bool is_usable = isfinite(variance) && isfinite(mcode_power(estimate));
        if (symbol->observed == 0) {
            const float energy = is_usable ? mcode_power(estimate) / variance : 0;
            evidence.nats[MCODE_SIGNAL_ABSENT] +=
                JUDGED_SNR / (1 + JUDGED_SNR) * MCODE_MIN(energy, 3) - log1pf(JUDGED_SNR);
        }
        symbol->estimate = is_usable ? estimate : 0;
        symbol->observed = is_usable ? estimate / variance : 0;
        variances[i] = is_usable ? variance : INFINITY;
    }
    mcode_tracker_add_evidence(signal->tracker, (first + count) * CHIPS, &evidence);
}

static double detect_run(mcode_uplink_signal *signal, const mcode_block_filter *filter,
                         size_t first, size_t count)
{
    float variances[BLOCK];
    mcode_complex changes[BLOCK];
    double change = 0;
    observe(signal, filter, first, count, variances);
    if (signal->wanders)
        follow_phase(signal, first, count, variances);
    for (size_t i = 0; i < count; i++) {
        const mcode_uplink_symbol *symbol = &signal->symbols[first + i];
        const mcode_complex mean = expected_symbol(signal, first + i, symbol->observed);
        changes[i] = (signal->wanders ? mean * mcode_phasor(symbol->phase) : mean) - symbol->mean;
        change += mcode_power(changes[i]) / variances[i];
    }
    if (change < SMALLEST_CHANGE)
        return 0;
    for (size_t i = 0; i < count; i++)
        signal->symbols[first + i].mean += changes[i];
    mcode_uplink_signal_add(signal, filter, first, count, changes, -1);
    return change;
}

static bool is_reliable(const mcode_uplink_symbol *symbol)
{
    const mcode_complex posterior = symbol->observed + symbol->prior;
    return mcode_power(symbol->mean) > 1.999F &&
           crealf(posterior) * crealf(symbol->mean) >= MCODE_RELIABLE_LLR &&
           cimagf(posterior) * cimagf(symbol->mean) >= MCODE_RELIABLE_LLR;
}

double mcode_uplink_signal_detect(mcode_uplink_signal *signal, size_t first, size_t end)
{
    mcode_block_filter filter;
    filter.block = NULL;
    double change = 0;
    while (first < end) {
        size_t past = first;
        while (past < mcode_uplink_block_end(first, end) &&
               (signal->wanders || !is_reliable(&signal->symbols[past])))
            past++;
        if (past == first) {
            first++;
            continue;
        }
        if (filter.block != &signal->model->blocks[first / BLOCK])
            mcode_burst_model_filter(signal->model, first / BLOCK, &filter);
        change += detect_run(signal, &filter, first, past - first);
        first = past;
    }
    return change;
}

void mcode_uplink_signal_reopen(mcode_uplink_signal *signal, size_t first)
{
    for (mcode_uplink_symbol *symbol = signal->symbols + first;
         symbol < signal->symbols + signal->received; symbol++)
        if (is_reliable(symbol) && !signal->wanders)
            symbol->observed = symbol->mean;
}
