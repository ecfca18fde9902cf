#include "io/sigmf.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/utc.h"
#include "io/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define MOST_INDEX 0x1p62

/* Counts the values, of which each takes the parser up to 250 bytes. It also blanks the NaN and
 * Infinity that Python writes, and JSON does not have. */
static size_t prepare(char *text)
{
    size_t count = 0;
    for (bool is_quoted = false; *text; text++) {
        is_quoted ^= *text == '"';
        count += !is_quoted && (*text == ',' || *text == ']' || *text == '}');
        const size_t sign = *text == '-';
        const size_t length = strncmp(text + sign, "NaN", 3) == 0 ? 3 : 8;
        if (!is_quoted && (length == 3 || strncmp(text + sign, "Infinity", length) == 0)) {
            memset(text, ' ', sign + length);
            text[0] = text[1] = '"';
            text++;
        }
        text += *text == '\\' && text[1];
    }
    return count;
}

static json_t *parse(char *text, mcode_error *error)
{
    if (prepare(text) > MCODE_MOST_METADATA_VALUES) {
        mcode_set_error(error, MCODE_IO_FAILED, "has metadata past the limit of %d values",
                        MCODE_MOST_METADATA_VALUES);
        return NULL;
    }
    json_error_t problem;
    json_t *metadata = json_loads(text, JSON_ALLOW_NUL, &problem);
    if (!metadata && json_error_code(&problem) == json_error_numeric_overflow)
        metadata = json_loads(text, JSON_ALLOW_NUL | JSON_DECODE_INT_AS_REAL, &problem);
    if (!*text)
        mcode_set_error(error, MCODE_IO_FAILED, "has empty metadata");
    else if (!metadata && problem.line < 0)
        mcode_set_error(error, MCODE_OUT_OF_MEMORY, "has metadata that runs out of memory");
    else if (!metadata)
        mcode_set_error(error, MCODE_IO_FAILED,
                        "has metadata that is not valid JSON: line %d: %.60s", problem.line,
                        problem.text);
    return metadata;
}

json_t *mcode_sigmf_parse(const char *bytes, size_t size, mcode_error *error)
{
    char *text = mcode_to_utf8(bytes, size, "has metadata that", error);
    json_t *metadata = text ? parse(text, error) : NULL;
    free(text);
    return metadata;
}

/* Leaves `value` as it is if the key is absent or bad. A number in quotes is taken. */
static bool get_number(const json_t *object, const char *key, double low, double high,
                       double *value, mcode_error *problem)
{
    const json_t *field = json_object_get(object, key);
    if (!field || json_is_null(field))
        return false;
    json_t *unquoted =
        json_is_string(field) ? json_loads(json_string_value(field), JSON_DECODE_ANY, NULL) : NULL;
    field = unquoted ? unquoted : field;
    const double number = json_is_number(field) ? json_number_value(field) : NAN;
    json_decref(unquoted);
    if (number >= low && number <= high)
        *value = number;
    else if (!*problem->message)
        mcode_set_error(problem, MCODE_IO_FAILED,
                        "has a bad field: %s must be a number from %g to %g", key, low, high);
    return *value == number;
}

static void get_count(const json_t *object, const char *key, double low, double high,
                      uint64_t *count, mcode_error *problem)
{
    const json_t *field = json_object_get(object, key);
    double value = NAN;
    if (!get_number(object, key, low, high, &value, problem))
        return;
    if (value == floor(value))
        *count = json_is_integer(field) ? (uint64_t)json_integer_value(field) : (uint64_t)value;
    else if (!*problem->message)
        mcode_set_error(problem, MCODE_IO_FAILED, "has a bad field: %s must be whole", key);
}

static void read_datatype(const json_t *global, mcode_sample_format *format, mcode_error *problem)
{
    const char *type = json_string_value(json_object_get(global, "core:datatype"));
    if (!type)
        mcode_set_error(problem, MCODE_IO_FAILED, "has no core:datatype in its global object");
    else if (!mcode_sample_format_parse(type, format))
        mcode_set_error(problem, MCODE_IO_FAILED,
                        "has the unknown core:datatype '%.30s'; it must be cf32, cf64, ci32, "
                        "ci16, ci8, cu32, cu16 or cu8, or the same with r for c, with _le or _be",
                        type);
}

static mcode_time read_time(const json_t *capture, mcode_error *problem)
{
    const json_t *field = json_object_get(capture, "core:datetime");
    const char *text = json_is_string(field) ? json_string_value(field) : "?";
    const mcode_time time = mcode_time_parse(text);
    if (!time.is_known && field && !json_is_null(field) && *text && !*problem->message)
        mcode_set_error(problem, MCODE_IO_FAILED,
                        "has a bad field, and so no times: core:datetime must name its zone, as in "
                        "2024-05-01T12:00:00Z");
    return time;
}

/* A capture that is out of order is taken to start with the one before it. */
static void read_captures(const json_t *captures, mcode_sample_layout *layout,
                          mcode_sigmf_problems *problems)
{
    if (captures && !json_is_null(captures) && !json_is_array(captures))
        mcode_set_error(&problems->other, MCODE_IO_FAILED,
                        "has a bad field: captures must be an array");
    for (size_t i = 0; i < layout->capture_count; i++) {
        const json_t *object = json_array_get(captures, i);
        mcode_capture *capture = &layout->captures[i];
        get_count(object, "core:header_bytes", 0, MOST_INDEX, &capture->header_bytes,
                  &problems->format);
        mcode_error *misplaced = capture->header_bytes > 0 ? &problems->format : &problems->other;
        get_count(object, "core:sample_start", 0, MOST_INDEX, &capture->start, misplaced);
        get_number(object, "core:frequency", -MCODE_MOST_HZ, MCODE_MOST_HZ, &capture->frequency,
                   &problems->other);
        capture->time = read_time(object, &problems->other);
        if (i > 0 && capture->start < capture[-1].start) {
            mcode_set_error(misplaced, MCODE_IO_FAILED, "has captures that are not in order");
            capture->start = capture[-1].start;
            capture->time = (mcode_time){0};
        }
    }
    /* Writers differ on whether captures count from core:offset. */
    if (layout->capture_count > 0 && layout->captures[0].start >= layout->first_index)
        for (size_t i = 0; i < layout->capture_count; i++)
            layout->captures[i].start -= layout->first_index;
}

bool mcode_sigmf_read(const json_t *metadata, mcode_sample_layout *layout, uint64_t *trailing_bytes,
                      mcode_sigmf_problems *problems, mcode_error *error)
{
    const json_t *global = json_object_get(metadata, "global");
    const json_t *captures = json_object_get(metadata, "captures");
    mcode_error *other = &problems->other;
    uint64_t channels = 1;
    read_datatype(global, &layout->format, &problems->format);
    get_count(global, "core:num_channels", 1, MCODE_MAX_CHANNELS, &channels, &problems->format);
    get_count(global, "core:offset", 0, MOST_INDEX, &layout->first_index, other);
    get_count(global, "core:trailing_bytes", 0, MOST_INDEX, trailing_bytes, other);
    get_number(global, "core:sample_rate", 1, MCODE_MOST_HZ, &layout->sample_rate, &problems->rate);
    get_number(global, "multicode:chip_rate", 1e-3, MCODE_MOST_HZ, &layout->chip_rate, other);
    get_number(global, "multicode:offset", -MCODE_MOST_HZ, MCODE_MOST_HZ, &layout->offset, other);
    layout->channels = *problems->format.message && channels == 1 ? 0 : channels;
    layout->captures = mcode_allocate(json_array_size(captures), sizeof(mcode_capture), error);
    if (!layout->captures)
        return false;
    layout->capture_count = json_array_size(captures);
    read_captures(captures, layout, problems);
    return true;
}

const char *mcode_sigmf_dataset(const json_t *metadata)
{
    return json_string_value(json_object_get(json_object_get(metadata, "global"), "core:dataset"));
}

json_t *mcode_sigmf_create(const mcode_sample_layout *layout)
{
    char type[MCODE_FORMAT_NAME_SIZE];
    mcode_sample_format_name(layout->format, type);
    json_t *metadata =
        json_pack("{s{sssssIss}s[]s[]}", "global", "core:datatype", type, "core:version", "1.2.5",
                  "core:num_channels", (json_int_t)layout->channels, "core:recorder",
                  "gr-multicode", "captures", "annotations");
    mcode_sigmf_set_rates(metadata, layout);
    return metadata;
}

static void declare_extension(json_t *global)
{
    if (!json_is_array(json_object_get(global, "core:extensions")))
        json_object_set_new(global, "core:extensions", json_array());
    json_t *extensions = json_object_get(global, "core:extensions");
    for (size_t i = 0; i < json_array_size(extensions); i++) {
        const char *name =
            json_string_value(json_object_get(json_array_get(extensions, i), "name"));
        if (name && strcmp(name, "multicode") == 0)
            return;
    }
    json_array_append_new(
        extensions, json_pack("{sssssb}", "name", "multicode", "version", "1.0.0", "optional", 1));
}

void mcode_sigmf_set_rates(json_t *metadata, const mcode_sample_layout *layout)
{
    json_t *global = json_object_get(metadata, "global");
    declare_extension(global);
    if (layout->sample_rate > 0)
        json_object_set_new(global, "core:sample_rate", json_real(layout->sample_rate));
    if (layout->chip_rate > 0) {
        json_object_set_new(global, "multicode:chip_rate", json_real(layout->chip_rate));
        json_object_set_new(global, "multicode:offset", json_real(layout->offset));
    }
}

void mcode_sigmf_set_time(json_t *capture, mcode_time time)
{
    char text[MCODE_TIME_TEXT_SIZE];
    if (!time.is_known)
        return;
    mcode_time_format(time, text);
    json_object_set_new(capture, "core:datetime", json_string(text));
}

json_t *mcode_sigmf_add_capture(json_t *metadata, const mcode_capture *capture)
{
    json_t *object = json_pack("{sI}", "core:sample_start", (json_int_t)capture->start);
    if (capture->frequency != 0)
        json_object_set_new(object, "core:frequency", json_real(capture->frequency));
    mcode_sigmf_set_time(object, capture->time);
    if (capture->header_bytes > 0)
        json_object_set_new(object, "core:header_bytes",
                            json_integer((json_int_t)capture->header_bytes));
    return json_array_append_new(json_object_get(metadata, "captures"), object) == 0 ? object
                                                                                     : NULL;
}

char *mcode_sigmf_text(const json_t *metadata, mcode_error *error)
{
    const size_t flags = JSON_INDENT(2) | JSON_REAL_PRECISION(15);
    const size_t size = json_dumpb(metadata, NULL, 0, flags);
    char *text = size ? malloc(size + 2) : NULL;
    if (!text) {
        mcode_set_error(error, MCODE_OUT_OF_MEMORY, "out of memory for the metadata");
        return NULL;
    }
    json_dumpb(metadata, text, size, flags);
    memcpy(text + size, "\n", 2);
    return text;
}

bool mcode_sigmf_sibling(const char *name, const char *ending, char *sibling, mcode_error *error)
{
    const size_t length = strlen(name);
    if (length >= MCODE_LONGEST_NAME)
        return MCODE_INVALID(error, "the name %.100s... is too long", name);
    memcpy(sibling, name, length + 1);
    for (char *letter = sibling + length - strlen(ending); *ending; letter++, ending++)
        *letter = (char)(isupper((unsigned char)*letter) ? toupper(*ending) : *ending);
    return true;
}
