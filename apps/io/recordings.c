#include "io/recordings.h"

#include "base/error.h"

#include <math.h>
#include <stdio.h>

void warn_of_recording(const char *command, mcode_recording *recording)
{
    const char *warning = recording->info.warning;
    const size_t told = recording->warning_told;
    const size_t first = told == 0 ? 0 : told + strlen(MCODE_WARNING_SEPARATOR);
    if (strlen(warning) > first)
        fprintf(stderr, "multicode %s: warning: %s %s\n", command, recording->file.name,
                warning + first);
    recording->warning_told = strlen(warning);
}

static void warn_if_overruled(const char *command, const char *name, const char *what,
                              double stated, double given)
{
    if (stated != 0 && fabs(given / stated - 1) > 1e-6)
        fprintf(stderr,
                "multicode %s: warning: %s states %s of %.10g, and %.10g is used as given\n",
                command, name, what, stated, given);
}

bool compare_rates(const char *command, mcode_recording *recording, const mcode_rates *given,
                   bool is_quiet, mcode_error *error)
{
    const mcode_recording_info *info = &recording->info;
    const char *name = recording->file.name;
    const char *bad_rate = recording->sigmf.problems.rate.message;
    const double rate =
        given->sample_rate > 0 ? given->sample_rate : given->chip_rate * given->per_chip;
    if (*bad_rate && info->sample_rate == 0 && rate == 0 && given->per_chip == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "%.700s %.200s; --rate takes its place",
                          recording->name, bad_rate);
    warn_of_recording(command, recording);
    warn_if_overruled(command, name, "a sample rate", info->sample_rate, rate > 0 ? rate : NAN);
    warn_if_overruled(command, name, "a chip rate", info->chip_rate,
                      given->chip_rate > 0 ? given->chip_rate : NAN);
    warn_if_overruled(command, name, "an offset", info->offset, given->offset);
    if (!is_quiet && *info->rate_source && rate == 0)
        fprintf(stderr, "multicode %s: the sample rate of %s is %.10g MS/s, by %s\n", command, name,
                info->sample_rate / 1e6, info->rate_source);
    if (!is_quiet && *info->frequency_source)
        fprintf(stderr, "multicode %s: the centre frequency is %.10g MHz, by %s\n", command,
                info->frequency / 1e6, info->frequency_source);
    return true;
}
