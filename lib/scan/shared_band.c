#include "scan/scan.h"

#include "dsp/vectors.h"

#include <multicode/excisor.h>

#include <string.h>

#define NOTABLE_LOSS 0.05 /* of the energy; less is not worth a second scan */

static double greatest_strength(const mcode_scan_find *found, size_t count)
{
    double most = 0;
    for (size_t i = 0; i < count; i++)
        if (found[i].signal.code)
            most = fmax(most, found[i].signal.power / found[i].signal.floor);
    return most;
}

/* Returns the share of the energy that was cut, or NaN if memory is short. */
static double excise(const mcode_scan_input *input, double offset, mcode_complex *centred,
                     mcode_complex *out, mcode_error *error)
{
    mcode_excisor_config config = mcode_excisor_defaults();
    config.samples_per_chip = MCODE_CLAMP(input->samples_per_chip, 1, 8);
    mcode_excisor *excisor = mcode_excisor_create(&config, error);
    if (!excisor)
        return NAN;
    mcode_scan_condition(input);
    mcode_rotate(mcode_select_kernels(), input->samples, 0, -MCODE_TWO_PI * offset, centred,
                 input->count);
    mcode_excisor_flush(excisor, out + mcode_excisor_process(excisor, centred, input->count, out));
    mcode_excisor_destroy(excisor);
    return fmax(1 - mcode_energy(out, input->count) / mcode_energy(centred, input->count), 0);
}

bool mcode_scan_shared_band(const mcode_scan_input *input, const mcode_scan_settings *settings,
                            mcode_scan_find *found, mcode_error *error)
{
    mcode_arena arena = {0};
    mcode_scan_input excised = *input;
    mcode_scan_settings centred_settings = *settings;
    mcode_complex *centred;
    mcode_scan_find *other;
    centred_settings.offset = 0;
    MCODE_TAKE(&arena, centred, input->count);
    MCODE_TAKE(&arena, excised.samples, input->count + MCODE_EXCISOR_DELAY);
    MCODE_TAKE(&arena, other, settings->code_count);
    const double loss = mcode_arena_check(&arena, error)
                            ? excise(input, settings->offset, centred, excised.samples, error)
                            : NAN;
    bool done = !isnan(loss) && mcode_scan(input, settings, found, error);
    if (done && loss > NOTABLE_LOSS) {
        done = mcode_scan(&excised, &centred_settings, other, error);
        if (greatest_strength(other, settings->code_count) >=
            greatest_strength(found, settings->code_count))
            memcpy(found, other, settings->code_count * sizeof *found);
    }
    mcode_arena_release(&arena);
    return done;
}
