#include <multicode/excisor.h>

#include "base/error.h"
#include "frontend/frontend_state.h"

enum { MOST_SAMPLES_PER_CHIP = 8 };

_Static_assert(MCODE_EXCISOR_DELAY == (MCODE_FILTER_DELAY + 1) * MCODE_HOP, "as the filter holds");

struct mcode_excisor {
    mcode_arena arena;
    mcode_frontend *frontend;
    int64_t position; /* The samples before it have been written. */
    mcode_complex *out;
    size_t odd_count;   /* This is 1 if an odd number of samples has come. */
    mcode_complex last; /* That sample is given twice at the end, since the store works on pairs. */
};

static mcode_reader_range write_released(void *reader)
{
    mcode_excisor *excisor = reader;
    const size_t count = (size_t)(mcode_frontend_span(excisor->frontend)->end - excisor->position);
    mcode_sample_store_join(&excisor->frontend->store, 0, excisor->position, count, excisor->out);
    excisor->position += (int64_t)count;
    excisor->out += 2 * count;
    return (mcode_reader_range){excisor->position, INT64_MAX};
}

static bool set_up(mcode_excisor *excisor, const mcode_excisor_config *given, mcode_error *error)
{
    mcode_excisor_config config = mcode_excisor_defaults();
    if (!mcode_load_config(&config, given, error) ||
        !mcode_check_range("samples_per_chip", config.samples_per_chip, 1, MOST_SAMPLES_PER_CHIP,
                           error) ||
        !mcode_check_range("spared_power", config.spared_power, 0, 1e60, error))
        return false;
    excisor->frontend = mcode_frontend_create(
        &(mcode_frontend_config){.input = {1, 2, .disabled = MCODE_GUESS_AGC},
                                 .most_chips = MCODE_INPUT_PIECE,
                                 .refilter_chips = MCODE_INPUT_PIECE,
                                 .band_share = 1 / config.samples_per_chip,
                                 .search_rule = {MCODE_CUT_WIDE,
                                                 1,
                                                 false,
                                                 {0, config.spared_power, config.spared_power}},
                                 .read_on = write_released,
                                 .reader = excisor},
        &excisor->arena);
    if (excisor->frontend)
        mcode_frontend_reset(excisor->frontend, INT64_MAX);
    return excisor->frontend;
}

mcode_excisor *mcode_excisor_create(const mcode_excisor_config *config, mcode_error *error)
{
    mcode_excisor *excisor = mcode_allocate(1, sizeof *excisor, error);
    return mcode_finish_object(excisor, excisor && set_up(excisor, config, error), error);
}

void mcode_excisor_destroy(mcode_excisor *excisor)
{
    mcode_destroy_object(excisor);
}

size_t mcode_excisor_process(mcode_excisor *excisor, const mcode_complex *in, size_t count,
                             mcode_complex *out)
{
    excisor->last = count > 0 ? in[count - 1] : excisor->last;
    excisor->odd_count ^= count % 2;
    excisor->out = out;
    mcode_frontend_push(excisor->frontend, &in, count);
    return (size_t)(excisor->out - out);
}

size_t mcode_excisor_flush(mcode_excisor *excisor, mcode_complex *out)
{
    const size_t added = excisor->odd_count;
    mcode_excisor_process(excisor, &excisor->last, added, out);
    mcode_frontend_flush(excisor->frontend);
    mcode_frontend_reset(excisor->frontend, INT64_MAX);
    excisor->position = 0;
    return (size_t)(excisor->out - out) - added;
}
