#include "base/numeric.h"
#include "base/progress.h"
#include "base/signals.h"
#include "commands.h"
#include "io/recordings.h"
#include "measure/measure.h"
#include "measure/sender.h"
#include "modem/tx_output.h"
#include "sim/experiments.h"

typedef struct {
    measurement measurement;
    tx_output output;
    mcode_measure_sender sender;
    mcode_complex samples[MCODE_SAMPLE_BATCH];
} sending_end;

static bool parse(sweep *s, int argc, char **argv, mcode_error *error)
{
    sending_end *tx = s->driver->context;
    const command_option options[] = {
        seed_option(&s->output),
        {"amplitude", "A", "the bound of I and Q at a level of 0 dB",
         .number = &tx->measurement.plan.amplitude, .low = 1e-9, .high = 1},
        {"format", "F", FORMAT_HELP, .text = &tx->output.format},
    };
    s->syntax.description =
        "Sends seeded bursts at each of --levels, for 'multicode measure rx' with the same "
        "options.\n"
        "OUTPUT is a file of samples, or a radio named uhd:ARGS or soapy:ARGS, which needs --freq.";
    s->syntax.example = "multicode measure tx mdmc --freq 433.92M --gain 10 uhd:";
    s->syntax.output = &tx->output.name;
    add_measure_options(s, &tx->measurement, "tx", argv[0]);
    s->syntax.options[s->setting_count - 1].help = "it matters only to the other end";
    add_options(&s->syntax, options, MCODE_COUNT(options));
    add_rate_options(&s->syntax, &tx->output.rates, MCODE_MIN_SAMPLES_PER_CHIP);
    add_radio_options(&s->syntax, &tx->output.settings);
    return parse_command_line(&s->syntax, argc, argv, error);
}

static bool send_all(sending_end *tx, mcode_error *error)
{
    const mcode_measure_plan *plan = &tx->measurement.plan;
    const mcode_measure_sender *sender = &tx->sender;
    progress_bar bar;
    progress_start(&bar, plan->level_count, tx->output.radio.device != NULL);
    bool ok = true;
    for (size_t count = 1, shown = 0; ok && count > 0 && !stop_signal;) {
        count = mcode_measure_sender_read(&tx->sender, tx->samples, MCODE_SAMPLE_BATCH);
        ok = count == 0 || tx_output_write(&tx->output, tx->samples, count, error);
        if (bar.point <= sender->level)
            progress_begin_point(&bar);
        if (sender->place != shown && (shown = sender->place) > 0)
            progress_show(&bar, (double)shown / (double)plan->bursts);
    }
    progress_clear(&bar);
    return ok;
}

static bool run(sweep *s, mcode_error *error)
{
    sending_end *tx = s->driver->context;
    measurement *m = &tx->measurement;
    mcode_file_set files = {0};
    if (!plan_measurement(s, m, error) || !spares_input(s->output.input, tx->output.name, error) ||
        !tx_output_prepare(&tx->output, &files, error))
        return false;
    m->plan.samples_per_chip = tx->output.rates.per_chip;
    m->plan.offset = mcode_rates_offset(&tx->output.rates);
    bool ok = mcode_measure_sender_init(&tx->sender, &m->plan, m->announcement, error);
    catch_stop_signals();
    ok = ok && tx_output_start(&tx->output, &files, error) && send_all(tx, error);
    mcode_measure_sender_release(&tx->sender);
    return ok;
}

int measure_tx(sweep_driver *driver, int argc, char **argv)
{
    sending_end tx = {
        .measurement.plan.amplitude = 1,
        .output = {.command = "measure", .settings = {.transmits = true, .channels = 1}}};
    mcode_error error = {0};
    driver->parse = parse;
    driver->run = run;
    driver->context = &tx;
    run_experiment(driver, argc, argv, &error);
    tx_output_close(&tx.output, &error);
    return unless_stopped(exit_status("measure", &error));
}
