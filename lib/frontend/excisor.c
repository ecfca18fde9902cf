#include <multicode/excisor.h>

#include "base/error.h"
#include "frontend/excision.h"

enum { PIECE = 4096, MOST_SAMPLES_PER_CHIP = 8 };

_Static_assert(MCODE_EXCISOR_DELAY == (MCODE_FILTER_DELAY + 1) * MCODE_HOP, "as the filter holds");

struct mcode_excisor {
    mcode_arena arena;
    mcode_excision excision;
};

static bool set_up(mcode_excisor *excisor, const mcode_excisor_config *given, mcode_error *error)
{
    mcode_excisor_config config = mcode_excisor_defaults();
    mcode_excision *excision = &excisor->excision;
    if (!mcode_load_config(&config, given, error) ||
        !mcode_check_range("samples_per_chip", config.samples_per_chip, 1, MOST_SAMPLES_PER_CHIP,
                           error) ||
        !mcode_check_range("spared_power", config.spared_power, 0, 1e60, error) ||
        !mcode_excision_init(excision, 1, (size_t)2 * PIECE, PIECE, &excisor->arena))
        return false;
    excision->samples_per_chip = config.samples_per_chip;
    excision->usual_rule.free_power = excision->usual_rule.peak_power = config.spared_power;
    mcode_excision_reset(excision, 0);
    return true;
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

static size_t release(mcode_excision *excision, mcode_complex *out)
{
    const mcode_sample_store *store = &excision->store;
    const int64_t from = store->released;
    while (mcode_excision_advance(excision, INT64_MAX))
        continue;
    const size_t count = (size_t)(store->released - from);
    mcode_sample_store_join(store, 0, from, count, out);
    return 2 * count;
}

size_t mcode_excisor_process(mcode_excisor *excisor, const mcode_complex *in, size_t count,
                             mcode_complex *out)
{
    size_t made = 0;
    for (size_t done = 0; done < count; done += PIECE) {
        mcode_excision_append(&excisor->excision, (const mcode_complex *[]){in + done},
                              MCODE_MIN(count - done, (size_t)PIECE), INT64_MAX);
        made += release(&excisor->excision, out + made);
    }
    return made;
}

size_t mcode_excisor_flush(mcode_excisor *excisor, mcode_complex *out)
{
    mcode_excision *excision = &excisor->excision;
    const mcode_sample_store *store = &excision->store;
    const size_t lacking = store->sample_count % 2; /* the store works on pairs */
    const mcode_complex last = lacking ? store->planes[0][0][store->sample_count / 2] : 0;
    mcode_excision_append(excision, (const mcode_complex *[]){&last}, lacking, INT64_MAX);
    mcode_excision_end_input(excision);
    const size_t made = release(excision, out) - lacking;
    mcode_excision_reset(excision, 0);
    return made;
}
