/* The options of `sim coding`, and where its signatures come from. */
#include "base/error.h"
#include "base/numeric.h"
#include "io/signature_file.h"
#include "sim/coding_experiment.h"
#include "sim/experiments.h"
#include "sim/sweep.h"

#include <stdlib.h>
#include <zlib.h>

typedef struct {
    const char *signature_file;
    const char *correlation_file;
    int chips;
    int channels;
} signature_source;

static mcode_complex *draw_signatures(const signature_source *source, uint64_t seed,
                                      mcode_coding_scenario *scenario, mcode_error *error)
{
    scenario->signature_count = source->channels ? source->channels : 15;
    scenario->signature_chips = source->chips ? source->chips : 15;
    const size_t count = (size_t)scenario->signature_count * scenario->signature_chips;
    mcode_complex *signatures = mcode_allocate(count, sizeof *signatures, error);
    mcode_random random = mcode_random_keyed(seed, UINT64_MAX); /* no trial has this number */
    for (size_t i = 0; signatures && i < count; i++)
        signatures[i] = mcode_random_bits(&random) >> 63 ? 1 : -1;
    return signatures;
}

static mcode_complex *find_signatures(const signature_source *source, sweep *s,
                                      mcode_coding_scenario *scenario, mcode_error *error)
{
    const bool by_rho = s->axes[MCODE_CODING_AXIS_RHO].text != NULL;
    if (!!source->signature_file + !!source->correlation_file + by_rho +
            (source->chips || source->channels) >
        1) {
        mcode_set_error(
            error, MCODE_INVALID_ARGUMENT,
            "give only one of --signatures, --correlation, --rho, and --chips or --channels");
        return NULL;
    }
    s->output.input = source->signature_file ? source->signature_file : source->correlation_file;
    if (source->signature_file)
        return mcode_read_signatures(source->signature_file, &scenario->signature_count,
                                     &scenario->signature_chips, error);
    if (!source->correlation_file)
        return draw_signatures(source, s->output.seed, scenario, error);
    mcode_complex *signatures =
        mcode_read_correlation(source->correlation_file, &scenario->signature_count, error);
    scenario->signature_chips = scenario->signature_count;
    return signatures;
}

/* So that --resume knows the signatures by what they are, wherever their file now lies. */
static void fingerprint(const mcode_coding_scenario *scenario, char *text, size_t size)
{
    unsigned long crc = 0;
    for (int i = 0; i < scenario->signature_count * scenario->signature_chips; i++) {
        const float parts[] = {crealf(scenario->signatures[i]) + 0.0F,
                               cimagf(scenario->signatures[i]) + 0.0F};
        crc = crc32(crc, (const uint8_t *)parts, sizeof parts);
    }
    snprintf(text, size, " # signatures %dx%d with CRC-32 %08lx", scenario->signature_count,
             scenario->signature_chips, crc);
}

void sim_coding(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    mcode_coding_scenario scenario = {.coding = mcode_coding_defaults()};
    mcode_coding_config *coding = &scenario.coding;
    coding->multicodes = 2;
    coding->code = "k5";
    coding->block_bits = 1000;
    signature_source source = {0};
    sweep s = {
        .syntax = {"sim coding",
                   "Error rates of CT and CMT behind an MMSE detector (Park, Lim and Gelfand). The "
                   "receivers are\n"
                   "ct, cmt-full, cmt-no-cross, cmt-white, cmt-conventional, cmt-sir and uncoded. "
                   "Unless others\n"
                   "are given, the signatures are random. A frame is a block. A LIST is as in 3,4 "
                   "or 2:0.5:6.",
                   "multicode sim coding --multicodes 2 --receiver ct,cmt-full --snr 6:2:10"},
        .runner = {&mcode_coding_experiment, driver->cluster},
        .driver = driver,
        .settings = &scenario,
        .axes = {[MCODE_CODING_AXIS_FIRST] = {{"first",
                                               .help = "the user's first signature (default 1)",
                                               .low = 1, .high = MCODE_MAX_SIGNATURES},
                                              "first",
                                              .whole = true,
                                              .absent = 1,
                                              .hidden_if_absent = true},
                 [MCODE_CODING_AXIS_RHO] = {{"rho",
                                             .help =
                                                 "use the paper's three-channel matrix (eq. 33)",
                                             .low = -1, .high = 1},
                                            "rho",
                                            .absent = NAN,
                                            .hidden_if_absent = true},
                 [MCODE_CODING_AXIS_SNR] =
                     {{"snr", .help = "dB: a code symbol's energy over the noise variance",
                       .low = -50, .high = 80},
                      "snr_db",
                      "10"}},
        .default_receivers = "ct,cmt-full,cmt-no-cross,cmt-white,cmt-conventional,cmt-sir",
        .metric = "ber",
        .default_bits = 20000000,
        .output.plot.title = "CT and CMT",
    };
    const command_option options[] = {
        {"signatures", "FILE", "all users' signatures, one to a line",
         .text = &source.signature_file, .names_input = true},
        {"correlation", "FILE", "or their correlation matrix", .text = &source.correlation_file,
         .names_input = true},
        {"chips", "N", "or the length of random ones (default 15)", .whole = &source.chips,
         .low = 1, .high = MCODE_MAX_SIGNATURE_CHIPS},
        {"channels", "N", "and their number (default 15)", .whole = &source.channels, .low = 1,
         .high = MCODE_MAX_SIGNATURES},
        {"multicodes", "N", "that the user has", .whole = &coding->multicodes, .low = 1,
         .high = MCODE_MAX_MULTICODES},
        {"others", "DB", "each other signature's power over one of the user's",
         .number = &scenario.others_db, .low = -60, .high = 40},
        {"code", "CODE", "k5 or k7, as in k5-1/3 or k7-1/4, or octal as in 23,35",
         .text = &coding->code},
        {"recursive", NULL, "make it recursive systematic", .flag = &coding->recursive},
        {"block-bits", "N", "in a frame", .whole = &coding->block_bits, .low = 1,
         .high = MCODE_MAX_BLOCK_BITS},
        {"delay", "STEPS", "decode a stream with this delay, and not blocks",
         .whole = &coding->delay, .low = 1, .high = MCODE_MAX_DECODING_DELAY},
        {"trellis", "NAME", "time-invariant, fixed, variable or cheapest", .text = &coding->trellis,
         .is_local = true},
    };
    add_options(&s.syntax, options, MCODE_COUNT(options));
    if (!driver->parse(&s, argc, argv, error))
        return;
    mcode_complex *signatures = find_signatures(&source, &s, &scenario, error);
    scenario.signatures = signatures;
    if (signatures && s.output.input)
        fingerprint(&scenario, s.output.input_note, sizeof s.output.input_note);
    if (mcode_cluster_agree(&driver->cluster, signatures != NULL, error))
        driver->run(&s, error);
    free(signatures);
}
