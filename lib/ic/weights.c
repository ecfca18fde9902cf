#include "ic/weights.h"

#include "dsp/cholesky.h"
#include "ic/channels.h"

#include <string.h>

void mcode_ic_weights_init(mcode_ic_weights *weights, const mcode_ic_settings *settings,
                           mcode_arena *arena)
{
    const size_t users = settings->users;
    weights->settings = settings;
    MCODE_TAKE(arena, weights->gram, users * users);
    MCODE_TAKE(arena, weights->matches, users);
    MCODE_TAKE(arena, weights->factor, users * users);
    MCODE_TAKE(arena, weights->lambda, users * users);
}

void mcode_ic_weights_reset(mcode_ic_weights *weights)
{
    const size_t users = weights->settings->users;
    memset(weights->gram, 0, users * users * sizeof(double complex));
    memset(weights->matches, 0, users * sizeof(double complex));
}

void mcode_ic_weights_learn(mcode_ic_weights *weights, const mcode_complex *rebuilt,
                            const mcode_complex *window)
{
    const mcode_ic_settings *settings = weights->settings;
    const size_t size = settings->window;
    const double forgetting = settings->config.forgetting;
    mcode_complex products[MCODE_IC_MAX_USERS];
    for (size_t i = 0; i < settings->users; i++) {
        double complex *row = weights->gram + i * settings->users;
        settings->kernels->dot_rows(rebuilt, size, rebuilt + i * size, size, products, i + 1);
        for (size_t j = 0; j <= i; j++)
            row[j] = forgetting * row[j] + products[j];
    }
    settings->kernels->dot_rows(rebuilt, size, window, size, products, settings->users);
    for (size_t i = 0; i < settings->users; i++)
        weights->matches[i] = forgetting * weights->matches[i] + conjf(products[i]);
}

static double complex gram_at(const mcode_ic_weights *weights, size_t row, size_t column)
{
    const size_t users = weights->settings->users;
    return column <= row ? weights->gram[row * users + column]
                         : conj(weights->gram[column * users + row]);
}

/* How many users, from the start of the order, the one at this place looks at. */
static size_t reach_of(const mcode_ic_weights *weights, mcode_ic_schedule schedule, size_t place)
{
    const size_t group = weights->settings->group_size;
    return schedule.only_earlier ? MCODE_MIN(place, group) : group;
}

void mcode_ic_weights_solve(mcode_ic_weights *weights, mcode_ic_schedule schedule)
{
    const size_t users = weights->settings->users;
    const size_t group = weights->settings->group_size;
    const size_t *order = schedule.order;
    double complex matches[MCODE_IC_MAX_USERS]; /* loaded, so as to pull the weights towards 1 */
    double complex all_free[MCODE_IC_MAX_USERS];
    for (size_t i = 0; i < group; i++) {
        for (size_t j = 0; j <= i; j++)
            weights->factor[i * group + j] = gram_at(weights, order[i], order[j]);
        weights->factor[i * group + i] += MCODE_IC_LOADING;
        all_free[i] = matches[i] = weights->matches[order[i]] + MCODE_IC_LOADING;
    }
    mcode_hermitian_factor(weights->factor, group, group);
    mcode_hermitian_solve(weights->factor, group, group, all_free);

    memset(weights->lambda, 0, users * users * sizeof(mcode_complex));
    for (size_t place = 0; place < users; place++) {
        const size_t count = reach_of(weights, schedule, place);
        double complex solution[MCODE_IC_MAX_USERS];
        if (place < count) {
            /* Holding one weight at 1 moves the others along its column of the inverse. */
            mcode_hermitian_inverse_column(weights->factor, group, group, place, solution);
            const double complex step = (1 - all_free[place]) / creal(solution[place]);
            for (size_t i = 0; i < count; i++)
                solution[i] = i == place ? 0 : all_free[i] + step * solution[i];
        } else {
            for (size_t i = 0; i < count; i++)
                solution[i] = matches[i] - gram_at(weights, order[i], order[place]);
            mcode_hermitian_solve(weights->factor, group, count, solution);
        }
        for (size_t i = 0; i < count; i++)
            weights->lambda[order[place] * users + order[i]] = (mcode_complex)solution[i];
    }
}

void mcode_ic_weights_set(mcode_ic_weights *weights, mcode_ic_schedule schedule,
                          const float *amplitudes)
{
    const size_t users = weights->settings->users;
    const size_t *order = schedule.order;
    for (size_t place = 0; place < users; place++)
        for (size_t i = 0; i < users; i++) {
            const bool cancels = i != place && i < reach_of(weights, schedule, place);
            weights->lambda[order[place] * users + order[i]] = cancels ? amplitudes[order[i]] : 0;
        }
}
