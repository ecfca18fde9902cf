#include "io/sample_format.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/file.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define FORMATS "cf32, cf64, ci32, ci16, ci8, cu8"

static const struct {
    const char *spellings;
    mcode_sample_format format;
} formats[] = {
    {"cf32 cfile fc32 complex64 complex", {'f', 4, false}},
    {"cf64 fc64 complex128", {'f', 8, false}},
    {"ci32 cs32 sc32", {'i', 4, false}},
    {"ci16 cs16 sc16 c16 complex32s", {'i', 2, false}},
    {"ci8 cs8 sc8 c8 complex16s", {'i', 1, false}},
    {"cu32", {'u', 4, false}},
    {"cu16 uc16 complex32u", {'u', 2, false}},
    {"cu8 uc8 complex16u", {'u', 1, false}},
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
    for (size_t i = 0; i < MCODE_COUNT(formats); i++)
        if (is_among(spelling, length_without_order(spelling), formats[i].spellings)) {
            *format = formats[i].format;
            format->big_endian = format->bytes > 1 && ends_with(spelling, "_be");
            return true;
        }
    return false;
}

void mcode_sample_format_name(mcode_sample_format format, char *name)
{
    const char *order = format.big_endian ? "_be" : "_le";
    snprintf(name, MCODE_FORMAT_NAME_SIZE, "c%c%u%s", format.kind, 8 * format.bytes % 100,
             format.bytes > 1 ? order : "");
}

bool mcode_is_real_format(const char *spelling)
{
    return is_among(spelling, length_without_order(spelling),
                    "rf32 rf64 ri32 ri16 ri8 ru32 ru16 ru8 f32 f64 s32 s16 s8 i16 i8 u16 u8");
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
    return mcode_is_real_format(spelling) && mcode_sample_format_parse(name, format);
}

/* rtl_433 writes demodulated audio as .am.s16, and GNU Radio's users real numbers as .f32. */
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
    if (mcode_is_real_format(extension))
        return MCODE_INVALID(error,
                             "by its name, %.800s is real-valued, and I and Q are needed; if it "
                             "has them, give --format",
                             name);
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
