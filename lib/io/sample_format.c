#include "io/sample_format.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/file.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define FORMATS "cf32, cf64, ci32, ci16, ci8, cu8, rf32, ri16"
#define REAL_FORMATS "rf32 rf64 ri32 ri16 ri8 ru32 ru16 ru8"
/* These name one value, and leave open whether the values are pairs of I and Q. */
#define VALUE_TYPES "f32 f64 s32 s16 s8 i16 i8 u16 u8"

static const struct {
    const char *spellings;
    mcode_sample_format format;
} formats[] = {
    {"cf32 cfile fc32 complex64 complex", {'f', 4, false, false}},
    {"cf64 fc64 complex128", {'f', 8, false, false}},
    {"ci32 cs32 sc32", {'i', 4, false, false}},
    {"ci16 cs16 sc16 c16 complex32s", {'i', 2, false, false}},
    {"ci8 cs8 sc8 c8 complex16s", {'i', 1, false, false}},
    {"cu32", {'u', 4, false, false}},
    {"cu16 uc16 complex32u", {'u', 2, false, false}},
    {"cu8 uc8 complex16u", {'u', 1, false, false}},
};

static bool is_among(const char *word, size_t length, const char *list)
{
    for (size_t size; *list; list += size + (list[size] == ' '))
        if ((size = strcspn(list, " ")) == length && strncasecmp(word, list, length) == 0)
            return true;
    return false;
}

static bool ends_with(const char *text, const char *ending)
{
    return strlen(text) >= strlen(ending) &&
           strcasecmp(text + strlen(text) - strlen(ending), ending) == 0;
}

static size_t length_without_order(const char *spelling)
{
    return strlen(spelling) - (ends_with(spelling, "_le") || ends_with(spelling, "_be") ? 3 : 0);
}

bool mcode_sample_format_parse(const char *spelling, mcode_sample_format *format)
{
    const bool is_real = is_among(spelling, length_without_order(spelling), REAL_FORMATS);
    char as_complex[MCODE_FORMAT_NAME_SIZE];
    if (is_real) {
        snprintf(as_complex, sizeof as_complex, "c%s", spelling + 1);
        spelling = as_complex;
    }
    for (size_t i = 0; i < MCODE_COUNT(formats); i++)
        if (is_among(spelling, length_without_order(spelling), formats[i].spellings)) {
            *format = formats[i].format;
            format->is_real = is_real;
            format->big_endian = format->bytes > 1 && ends_with(spelling, "_be");
            return true;
        }
    return false;
}

void mcode_sample_format_name(mcode_sample_format format, char *name)
{
    const char *order = format.big_endian ? "_be" : "_le";
    snprintf(name, MCODE_FORMAT_NAME_SIZE, "%c%c%u%s", format.is_real ? 'r' : 'c', format.kind,
             8 * format.bytes % 100, format.bytes > 1 ? order : "");
}

static bool is_value_type(const char *spelling)
{
    return is_among(spelling, length_without_order(spelling), VALUE_TYPES);
}

static const char *extension_of(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : "";
}

mcode_file_kind mcode_kind_by_name(const char *name)
{
    const char *extension = extension_of(name);
    mcode_file_kind kind = {MCODE_RAW, MCODE_CF32};
    if (mcode_sample_format_parse(extension, &kind.format) || ends_with(name, "_fc.raw") /* Gqrx */)
        return kind;
    if (is_among(extension, strlen(extension),
                 "f32 f64")) /* as GNU Radio's users name real numbers */
        return (mcode_file_kind){MCODE_RAW, {'f', extension[1] == '3' ? 4 : 8, false, true}};
    kind = (mcode_file_kind){.container = MCODE_UNTOLD};
    if (is_among(extension, strlen(extension), "wav wave rf64"))
        kind.container = MCODE_WAV;
    else if (is_among(extension, strlen(extension), "sigmf-meta sigmf-data"))
        kind.container = MCODE_SIGMF_PAIR;
    else if (strcasecmp(extension, "sigmf") == 0)
        kind.container = MCODE_SIGMF_ARCHIVE;
    return kind;
}

/* Other programs name interleaved I and Q after the type of either. */
static bool parse_as_pairs(const char *spelling, mcode_sample_format *format)
{
    char name[MCODE_FORMAT_NAME_SIZE];
    snprintf(name, sizeof name, "c%.12s", spelling);
    return is_value_type(spelling) && mcode_sample_format_parse(name, format);
}

/* rtl_433 writes demodulated audio as .am.s16. */
mcode_file_kind mcode_input_kind_by_name(const char *name)
{
    static const char *const archives[] = {".sigmf.gz",     ".sigmf.xz",  ".sigmf.bz2",
                                           ".sigmf.zst",    ".sigmf.zip", ".sigmf.tar",
                                           ".sigmf.tar.gz", ".sigmf.tgz"};
    const char *extension = extension_of(name);
    mcode_file_kind kind = mcode_kind_by_name(name);
    for (size_t i = 0; i < MCODE_COUNT(archives); i++)
        if (ends_with(name, archives[i]))
            kind.container = MCODE_SIGMF_ARCHIVE;
    if (strcasecmp(extension, "npy") == 0)
        kind.container = MCODE_NPY;
    if (strcasecmp(extension, "sdriq") == 0)
        kind.container = MCODE_SDRIQ;
    const bool has_pairs = strstr(mcode_base_name(name), "SPS_") != NULL || /* SatDump */
                           (is_among(extension, strlen(extension), "s16 s8") &&
                            !ends_with(name, ".am.s16") && !ends_with(name, ".fm.s16"));
    if (has_pairs && parse_as_pairs(extension, &kind.format))
        kind.container = MCODE_RAW;
    return kind;
}

bool mcode_apply_format(const char *name, const char *format, mcode_file_kind *kind,
                        mcode_error *error)
{
    if (!format) {
        if (kind->container == MCODE_UNTOLD && mcode_is_pipe_or_device(name))
            *kind = (mcode_file_kind){MCODE_RAW, MCODE_CF32};
        return true;
    }
    if (strcasecmp(format, "wav") == 0 || strcasecmp(format, "sdriq") == 0) {
        *kind = (mcode_file_kind){.container = strlen(format) == 3 ? MCODE_WAV : MCODE_SDRIQ};
        return true;
    }
    if (kind->container == MCODE_UNTOLD)
        kind->container = MCODE_RAW;
    return mcode_sample_format_parse(format, &kind->format) ||
           parse_as_pairs(format, &kind->format) ||
           MCODE_INVALID(error, "format must be " FORMATS " or wav, not '%.100s'", format);
}

bool mcode_refuse_name(const char *name, mcode_error *error)
{
    const char *extension = extension_of(name);
    mcode_sample_format format;
    if (parse_as_pairs(extension, &format))
        return MCODE_INVALID(error,
                             "by its name, %.800s may be real-valued, or pairs of I and Q; give "
                             "--format r%c%u or c%c%u",
                             name, format.kind, 8 * format.bytes, format.kind, 8 * format.bytes);
    if (is_among(extension, strlen(extension), "gz xz zip bz2 zst"))
        return MCODE_INVALID(error,
                             "%.800s is compressed, which only a SigMF archive that is read can "
                             "be; use a pipe",
                             name);
    return MCODE_INVALID(
        error,
        "cannot tell the sample format of %.700s from its extension: it must be " FORMATS
        ", wav, sigmf-meta, sigmf-data or sigmf, or give --format",
        name);
}
