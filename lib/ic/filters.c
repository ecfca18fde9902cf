#include "ic/filters.h"

#include <string.h>

static size_t triangle(size_t size)
{
    return size * (size + 1) / 2;
}

void mcode_ic_filters_init(mcode_ic_filters *filters, const mcode_ic_settings *settings,
                           bool shared_input, mcode_arena *arena)
{
    *filters = (mcode_ic_filters){
        settings, shared_input,
        .batches = shared_input ? 1 : mcode_divide_up(settings->users, MCODE_LANES)};
    MCODE_TAKE(arena, filters->factors, filters->batches * triangle(settings->window));
    MCODE_TAKE(arena, filters->inputs, settings->window);
    MCODE_TAKE(arena, filters->gains, settings->window);
    MCODE_TAKE(arena, filters->weights, settings->users * settings->window);
}

void mcode_ic_filters_reset(mcode_ic_filters *filters, float loading)
{
    const size_t size = filters->settings->window;
    memset(filters->factors, 0, filters->batches * triangle(size) * sizeof(mcode_lanes));
    memset(filters->weights, 0, filters->settings->users * size * sizeof(mcode_complex));
    for (size_t batch = 0; batch < filters->batches; batch++)
        for (size_t j = 0; j < size; j++)
            for (size_t lane = 0; lane < MCODE_LANES; lane++)
                filters->factors[batch * triangle(size) + triangle(j) + j].real[lane] = 1 / loading;
}

mcode_complex mcode_ic_filter(const mcode_ic_filters *filters, size_t user,
                              const mcode_complex *window)
{
    const size_t size = filters->settings->window;
    mcode_complex estimate;
    filters->settings->kernels->correlate(window, filters->weights + user * size, size, &estimate,
                                          1);
    return estimate;
}

void mcode_ic_filters_learn(mcode_ic_filters *filters, const mcode_complex *windows,
                            const mcode_complex *estimates, const mcode_complex *symbols)
{
    const mcode_ic_settings *settings = filters->settings;
    const size_t size = settings->window;
    const size_t input_count = filters->shared_input ? 1 : settings->users;
    mcode_complex gain[MCODE_IC_MAX_WINDOW];
    for (size_t user = 0; user < settings->users; user++) {
        if (user < input_count && user % MCODE_LANES == 0) {
            for (size_t lane = 0; lane < MCODE_MIN(input_count - user, (size_t)MCODE_LANES); lane++)
                for (size_t n = 0; n < size; n++)
                    mcode_set_lane(&filters->inputs[n], lane, windows[(user + lane) * size + n]);
            settings->kernels->rls_gains(filters->factors + user / MCODE_LANES * triangle(size),
                                         filters->inputs, size, (float)settings->config.forgetting,
                                         filters->gains);
        }
        for (size_t n = 0; user < input_count && n < size; n++)
            gain[n] = mcode_lane(&filters->gains[n], user % MCODE_LANES);
        const mcode_complex error = conjf(symbols[user] - estimates[user]);
        settings->kernels->fir_complex(gain, &error, 1, filters->weights + user * size, size);
    }
}

void mcode_ic_detect_linearly(mcode_ic_filters *filters, const mcode_ic_window *window,
                              mcode_complex *estimates, mcode_complex *symbols)
{
    for (size_t user = 0; user < filters->settings->users; user++) {
        estimates[user] = mcode_ic_filter(filters, user, window->chips);
        symbols[user] = window->known ? window->known[user]
                                      : mcode_ic_decide(filters->settings, estimates[user]);
    }
    if (window->adapts)
        mcode_ic_filters_learn(filters, window->chips, estimates, symbols);
}
