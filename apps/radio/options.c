#include "radio/options.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/pulse_shape.h"

void add_radio_options(command_syntax *syntax, mcode_radio_settings *settings)
{
    const command_option options[] = {
        {"freq", "HZ", "of the signal; a radio is tuned --offset below it",
         .number = &settings->frequency, .low = 1, .high = 1e12},
        {"gain", "DB",
         settings->transmits ? "as in 20, or VGA=20,AMP=14 (default: the least, and no amplifier)"
                             : "as in 30, or LNA=16,VGA=20 (default: the middle, and no amplifier)",
         .text = &settings->gain},
        {"antenna", "NAME", "the radio's port", .text = &settings->antenna},
        {"bandwidth", "HZ", "of the radio's filter (default: the sample rate)",
         .number = &settings->bandwidth, .low = 1, .high = 1e12},
        {"clock-source", "NAME", "such as internal, external or gpsdo",
         .text = &settings->clock_source},
        {"time-source", "NAME", "UHD: of the pulse that marks each second",
         .text = &settings->time_source},
        {"start", "TIME", "UHD: at this Unix time, or as in +2.5 seconds",
         .text = &settings->start},
    };
    add_options(syntax, options, MCODE_COUNT(options));
}

bool refuse_radio_options(const mcode_radio_settings *settings, mcode_error *error)
{
    return !(settings->gain || settings->antenna || settings->bandwidth > 0 ||
             settings->clock_source || settings->time_source || settings->start) ||
           MCODE_INVALID(error, "--gain, --antenna, --bandwidth, --clock-source, --time-source and "
                                "--start need a radio, named uhd:ARGS or soapy:ARGS");
}

bool open_radio(mcode_radio *radio, const char *name, mcode_radio_settings settings, mcode_rates *r,
                mcode_error *error)
{
    if (settings.frequency == 0)
        return MCODE_INVALID(error, "a radio needs a frequency; give --freq");
    if (r->sample_rate == 0 && r->chip_rate == 0)
        r->chip_rate = USUAL_CHIP_RATE;
    if (!settle_rates(r, NULL, error))
        return false;
    const double room = (r->sample_rate - (1 + MCODE_ROLL_OFF) * r->chip_rate) / 2;
    if (fabs(r->offset) > room)
        return MCODE_INVALID(
            error, "at these rates the signal fits only with an --offset within %.10g", room);
    settings.frequency -= r->offset;
    settings.rate = r->sample_rate;
    settings.least_bandwidth = 2 * fabs(r->offset) + (1 + MCODE_ROLL_OFF) * r->chip_rate;
    return mcode_radio_open(radio, name, &settings, error) &&
           change_sample_rate(r, radio->rate, error);
}

static void warn_of_arguments(const char *command, const mcode_radio *radio)
{
    mcode_names settings = {""};
    radio->driver->list(radio->device, MCODE_SETTING, &settings);
    fprintf(stderr,
            "multicode %s: warning: the driver lists no such setting, and may ignore it: %s",
            command, radio->unknown_arguments.text);
    if (*settings.text)
        fprintf(stderr, ". It has %s", settings.text);
    else if (strncmp(radio->name, "soapy:", strlen("soapy:")) != 0)
        fputs(". Only a soapy: name reaches the settings of SoapySDR's radios", stderr);
    fputc('\n', stderr);
}

void describe_radio(const char *command, const mcode_radio *radio, bool is_quiet)
{
    const mcode_radio_gains *gains = &radio->gains;
    if (!is_quiet)
        fprintf(stderr, "multicode %s: the radio is at %.10g MHz and %.7g MS/s, with --gain %s\n",
                command, radio->frequency / 1e6, radio->rate / 1e6, gains->text);
    if (fabs(radio->rate / radio->wanted_rate - 1) > 1e-6)
        fprintf(stderr,
                "multicode %s: warning: the radio runs at %.7g MS/s, not at %.7g; the chip rate "
                "stays as it was\n",
                command, radio->rate / 1e6, radio->wanted_rate / 1e6);
    if (gains->shortfall_db > 0 && gains->amplifier_db == 0)
        fprintf(stderr,
                "multicode %s: warning: the gain is %g dB short, since the amplifier is on only if "
                "--gain names it (%s)\n",
                command, gains->shortfall_db, radio->quirks.amplifier);
    if (radio->bandwidth > 0 && radio->bandwidth < radio->least_bandwidth * (1 - 1e-6))
        fprintf(stderr,
                "multicode %s: warning: the radio's filter is %.4g MHz wide, and cuts off the "
                "signal, which needs a --bandwidth of %.4g MHz at this --chip-rate and --offset\n",
                command, radio->bandwidth / 1e6, radio->least_bandwidth / 1e6);
    if (*radio->unknown_arguments.text)
        warn_of_arguments(command, radio);
    if (!radio->transmits && !mcode_radio_reports_faults(radio))
        fprintf(stderr,
                "multicode %s: warning: this radio cannot report overflows, so lost samples show "
                "only as lost packets, and make later times wrong\n",
                command);
}
