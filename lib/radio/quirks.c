#include "radio/quirks.h"

#include <strings.h>

static const mcode_radio_quirks table[] = {
    {"uhd", .arguments = "*"},
    {"hackrf", .amplifier = "AMP", .steps = {{"LNA", 8, 1}, {"VGA", 2, 1}},
     .buffer = MCODE_HACKRF_BUFFER, .has_unlisted_rates = true, .format = {'i', 1, false, false},
     .scale = {0, 127}},
    {"rtlsdr", .direct_sampling = "direct_samp", .format = {'u', 1, false, false},
     .scale = {127.4, 128}},
    {"lime", .arguments = "txBufferLength, rxBufferLength, enableCache, cacheCalibrations, index"},
    {"bladerf", .hides_underflows = true},
    {"plutosdr", .hides_underflows = true, .hides_overflows = true, .arguments = "uri, hostname"},
    {NULL},
};

const mcode_radio_quirks *mcode_radio_quirks_of(const char *driver)
{
    const mcode_radio_quirks *row = table;
    while (row->driver && strcasecmp(row->driver, driver) != 0)
        row++;
    return row;
}
