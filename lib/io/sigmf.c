#include "io/sigmf.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define MOST_HZ 1e12
#define MOST_INDEX 0x1p62

/* The parser needs up to 250 bytes for each, however short it is in the file. */
static size_t count_values(const char *text)
{
    size_t count = 0;
    for (bool is_quoted = false; *text; text++) {
        is_quoted ^= *text == '"';
        count += !is_quoted && (*text == ',' || *text == ']' || *text == '}');
        text += *text == '\\' && text[1];
    }
    return count;
}

static json_t *parse(const char *text, const char *name, mcode_error *error)
{
    if (count_values(text) > MCODE_MOST_METADATA_VALUES) {
        mcode_set_error(error, MCODE_IO_FAILED,
                        "the metadata in %.800s is past the limit of %d values", name,
                        MCODE_MOST_METADATA_VALUES);
        return NULL;
    }
    json_error_t problem;
    json_t *metadata = json_loads(text, 0, &problem);
    if (!metadata && problem.line < 0)
        mcode_set_error(error, MCODE_OUT_OF_MEMORY, "out of memory for the metadata in %.800s",
                        name);
    else if (!metadata)
        mcode_set_error(error, MCODE_IO_FAILED,
                        "the metadata in %.700s is not valid JSON: line %d: %s", name, problem.line,
                        problem.text);
    return metadata;
}

json_t *mcode_sigmf_load(const mcode_file *file, uint64_t size, mcode_error *error)
{
    if (size > MCODE_MOST_METADATA_BYTES) {
        mcode_set_error(error, MCODE_IO_FAILED,
                        "the metadata in %.800s is larger than the limit of %d MB", file->name,
                        MCODE_MOST_METADATA_BYTES >> 20);
        return NULL;
    }
    char *bytes = mcode_allocate(size, 1, error);
    size_t got = 0;
    char *text = bytes && mcode_file_read(file, bytes, size, size, &got, error)
                     ? mcode_to_utf8(bytes, got, file->name, error)
                     : NULL;
    json_t *metadata = text ? parse(text, file->name, error) : NULL;
    free(bytes);
    free(text);
    return metadata;
}

typedef struct {
    const char *name;
    mcode_error *error;
} origin;

/* Leaves `value` as it is if the key is absent. */
static bool get_number(origin from, const json_t *object, const char *key, double low, double high,
                       double *value)
{
    const json_t *field = json_object_get(object, key);
    if (!field || json_is_null(field))
        return true;
    *value = json_number_value(field);
    return (json_is_number(field) && *value >= low && *value <= high) ||
           MCODE_FAIL(from.error, MCODE_IO_FAILED, "in %.800s, %s must be a number from %g to %g",
                      from.name, key, low, high);
}

static bool get_count(origin from, const json_t *object, const char *key, double low, double high,
                      uint64_t *count)
{
    double value = (double)*count;
    if (!get_number(from, object, key, low, high, &value))
        return false;
    const json_t *field = json_object_get(object, key);
    *count = json_is_integer(field) ? (uint64_t)json_integer_value(field) : (uint64_t)value;
    return value == floor(value) ||
           MCODE_FAIL(from.error, MCODE_IO_FAILED, "in %.800s, %s must be whole", from.name, key);
}

static bool read_datatype(origin from, const json_t *global, mcode_sample_format *format)
{
    const char *type = json_string_value(json_object_get(global, "core:datatype"));
    if (!type)
        return MCODE_FAIL(from.error, MCODE_IO_FAILED,
                          "%.800s has no core:datatype in its global object", from.name);
    if (mcode_is_real_format(type))
        return MCODE_FAIL(from.error, MCODE_IO_FAILED,
                          "%.800s is a real-valued recording (%.20s), and I and Q are needed",
                          from.name, type);
    return mcode_sample_format_parse(type, format) ||
           MCODE_FAIL(from.error, MCODE_IO_FAILED,
                      "%.700s has the unknown core:datatype '%.50s'; it must be cf32, cf64, ci32, "
                      "ci16, ci8, cu32, cu16 or cu8, with _le or _be",
                      from.name, type);
}

static bool read_captures(origin from, const json_t *captures, mcode_sample_layout *layout)
{
    if (captures && !json_is_array(captures))
        return MCODE_FAIL(from.error, MCODE_IO_FAILED, "in %.800s, captures must be an array",
                          from.name);
    layout->captures = mcode_allocate(json_array_size(captures), sizeof(mcode_capture), from.error);
    if (!layout->captures)
        return false;
    layout->capture_count = json_array_size(captures);
    for (size_t i = 0; i < layout->capture_count; i++) {
        const json_t *object = json_array_get(captures, i);
        mcode_capture *capture = &layout->captures[i];
        if (!get_count(from, object, "core:sample_start", 0, MOST_INDEX, &capture->start) ||
            !get_count(from, object, "core:header_bytes", 0, MOST_INDEX, &capture->header_bytes) ||
            !get_number(from, object, "core:frequency", -MOST_HZ, MOST_HZ, &capture->frequency))
            return false;
        if (i > 0 && capture->start < capture[-1].start)
            return MCODE_FAIL(from.error, MCODE_IO_FAILED,
                              "in %.800s, the captures are not in order", from.name);
    }
    /* Writers differ on whether captures count from core:offset. */
    if (layout->capture_count > 0 && layout->captures[0].start >= layout->first_index)
        for (size_t i = 0; i < layout->capture_count; i++)
            layout->captures[i].start -= layout->first_index;
    return true;
}

bool mcode_sigmf_read(const json_t *metadata, const char *name, mcode_sample_layout *layout,
                      uint64_t *trailing_bytes, mcode_error *error)
{
    const origin from = {name, error};
    const json_t *global = json_object_get(metadata, "global");
    uint64_t channels = 1;
    if (!read_datatype(from, global, &layout->format) ||
        !get_count(from, global, "core:num_channels", 1, MCODE_MAX_CHANNELS, &channels) ||
        !get_count(from, global, "core:offset", 0, MOST_INDEX, &layout->first_index) ||
        !get_count(from, global, "core:trailing_bytes", 0, MOST_INDEX, trailing_bytes) ||
        !get_number(from, global, "core:sample_rate", 1, MOST_HZ, &layout->sample_rate) ||
        !get_number(from, global, "multicode:chip_rate", 1e-3, MOST_HZ, &layout->chip_rate) ||
        !get_number(from, global, "multicode:offset", -MOST_HZ, MOST_HZ, &layout->offset))
        return false;
    layout->channels = channels;
    return read_captures(from, json_object_get(metadata, "captures"), layout);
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

json_t *mcode_sigmf_add_capture(json_t *metadata, const mcode_capture *capture)
{
    json_t *object = json_pack("{sI}", "core:sample_start", (json_int_t)capture->start);
    if (capture->frequency != 0)
        json_object_set_new(object, "core:frequency", json_real(capture->frequency));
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
