#include "io/report.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/utc.h"

enum { LONGEST_LINE = 2 * MCODE_MAX_PACKET_BYTES + 8192 };

static json_t *rounded(double value, double steps_per_unit)
{
    return isfinite(value) ? json_real(round(value * steps_per_unit) / steps_per_unit)
                           : json_null();
}

static json_t *paths_of(const mcode_burst *burst)
{
    json_t *paths = json_array();
    for (size_t i = 0; i < burst->path_count; i++) {
        json_t *gains = json_array();
        double power = 0;
        for (size_t antenna = 0; antenna < burst->antennas; antenna++) {
            const mcode_complex gain = burst->paths[antenna][i].gain;
            power += mcode_power(gain);
            json_array_append_new(
                gains, json_pack("[oo]", rounded(crealf(gain), 1e3), rounded(cimagf(gain), 1e3)));
        }
        json_array_append_new(
            paths, json_pack("{sososo}", "delay", rounded(burst->paths[0][i].delay_chips, 100),
                             "power_db", rounded(mcode_to_db(power), 100), "gains", gains));
    }
    return paths;
}

static json_t *interference_of(const mcode_interference *cut, double chip_rate)
{
    if (cut->time_share == 0)
        return NULL;
    return json_pack("{sososososo*so*}", "level_db", rounded(cut->level_db, 10), "time_share",
                     rounded(cut->time_share, 1e4), "frequency", rounded(cut->frequency, 1e3),
                     "bandwidth", rounded(cut->bandwidth, 1e3), "frequency_hz",
                     chip_rate > 0 ? rounded(cut->frequency * chip_rate, 1) : NULL, "bandwidth_hz",
                     chip_rate > 0 ? rounded(cut->bandwidth * chip_rate, 1) : NULL);
}

static json_t *hex_of(const mcode_packet *packet)
{
    static const char digits[] = "0123456789abcdef";
    char text[2 * MCODE_MAX_PACKET_BYTES];
    for (size_t i = 0; i < packet->byte_count; i++) {
        text[2 * i] = digits[packet->payload[i] >> 4];
        text[2 * i + 1] = digits[packet->payload[i] & 15];
    }
    return json_stringn(text, 2 * packet->byte_count);
}

static json_t *text_of(mcode_time time)
{
    char text[MCODE_TIME_TEXT_SIZE];
    mcode_time_format(time, text);
    return json_string(text);
}

json_t *mcode_report_of(const mcode_burst *burst, double chip_rate, mcode_time time)
{
    const mcode_packet *packet = &burst->packet;
    const struct {
        const char *key;
        json_t *value;
    } fields[] = {
        {"sample", json_integer((json_int_t)burst->sample)},
        {"samples", json_integer((json_int_t)burst->sample_count)},
        {"time", time.is_known ? text_of(time) : NULL},
        {"ok", json_boolean(burst->ok)},
        {"mode", json_string(burst->mode)},
        {"user", json_integer(burst->user)},
        {"seq", json_integer(packet->sequence)},
        {"first", json_boolean(packet->first)},
        {"last", json_boolean(packet->last)},
        {"fragment", burst->is_fragment ? json_true() : NULL},
        {"bytes", json_integer((json_int_t)packet->byte_count)},
        {"snr_db", rounded(burst->snr_db, 100)},
        {"power_db", rounded(burst->power_db, 100)},
        {"cfo", rounded(burst->cfo, 1e7)},
        {"cfo_hz", chip_rate > 0 ? rounded(burst->cfo * chip_rate, 10) : NULL},
        {"drift", rounded(burst->drift, 1e13)},
        {"drift_hz_per_s",
         chip_rate > 0 ? rounded(burst->drift * chip_rate * chip_rate, 100) : NULL},
        {"ppm", rounded(burst->clock_ppm, 10)},
        {"paths", paths_of(burst)},
        {"interference", interference_of(&burst->interference, chip_rate)},
        {"mirrored", burst->mirrored ? json_true() : NULL},
        {"agc_steps", burst->agc_steps ? json_integer((json_int_t)burst->agc_steps) : NULL},
        {"sync_word_erased", burst->sync_word_erased ? json_true() : NULL},
        {"wandered", burst->wandered ? json_true() : NULL},
        {"phase_slips", burst->phase_slips ? json_integer((json_int_t)burst->phase_slips) : NULL},
        {"payload", burst->ok ? hex_of(packet) : NULL},
    };
    json_t *record = json_object();
    for (size_t i = 0; i < MCODE_COUNT(fields); i++)
        if (fields[i].value)
            json_object_set_new(record, fields[i].key, fields[i].value);
    return record;
}

bool mcode_write_report(const mcode_file *file, const mcode_burst *burst, double chip_rate,
                        mcode_time time, mcode_error *error)
{
    char line[LONGEST_LINE];
    json_t *record = mcode_report_of(burst, chip_rate, time);
    const size_t length = json_dumpb(record, line, sizeof line, JSON_REAL_PRECISION(12));
    json_decref(record);
    if (length == 0 || length >= sizeof line)
        return MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory for the report");
    line[length] = '\n';
    return mcode_file_write(file, line, length + 1, error);
}
