#include "base/error.h"
#include "base/numeric.h"
#include "base/options.h"
#include "commands.h"
#include "radio/radio.h"

typedef struct {
    const char *name;
    size_t count;
} listing;

static void print_radio(void *context, const char *arguments)
{
    listing *list = context;
    list->count++;
    printf("%.*s:%s\n", (int)strcspn(list->name, ":"), list->name, arguments);
}

int run_devices(int argc, char **argv)
{
    const char *names[] = {MCODE_RADIO_PREFIXES};
    size_t name_count = MCODE_COUNT(names);
    command_syntax syntax = {
        "devices",
        "Lists the radios that UHD and SoapySDR find, by the names that tx and rx take. Both "
        "search the\nnetwork too. An INPUT such as uhd: or soapy:driver=hackrf narrows the search.",
        "multicode devices soapy:",
        .input = names,
        .input_count = &name_count,
        .most_inputs = MCODE_COUNT(names)};
    mcode_error error = {0};
    if (!parse_command_line(&syntax, argc, argv, &error))
        return exit_status("devices", &error);
    listing list = {0};
    size_t failures = 0;
    for (size_t i = 0; i < name_count; i++) {
        list.name = names[i];
        if (!mcode_is_radio(names[i])) {
            mcode_set_error(&error, MCODE_INVALID_ARGUMENT,
                            "a radio's name starts with uhd: or soapy:, and '%.100s' does not",
                            names[i]);
            return exit_status("devices", &error);
        }
        if (!mcode_find_radios(names[i], print_radio, &list, &error))
            failures += exit_status("devices", &error) != STATUS_DONE;
    }
    if (list.count == 0)
        fputs("multicode devices: no radio found\n", stderr);
    return failures == name_count ? STATUS_FAILED : STATUS_DONE;
}
