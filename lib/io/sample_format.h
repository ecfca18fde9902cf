/* How a sample is stored, and what a file's name says of that. */
#ifndef MCODE_IO_SAMPLE_FORMAT_H
#define MCODE_IO_SAMPLE_FORMAT_H

#include <multicode/api.h>

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it reads as "f32", in that order. */
typedef struct {
    char kind;      /* 'f', 'i' or 'u'; 0 if it is not known yet */
    unsigned bytes; /* of I, and of Q */
    bool big_endian;
    bool is_real; /* It has no Q. */
} mcode_sample_format;

#define MCODE_CF32 ((mcode_sample_format){'f', 4, false, false})

typedef enum {
    MCODE_UNTOLD,
    MCODE_RAW,
    MCODE_WAV,
    MCODE_SIGMF_PAIR,
    MCODE_SIGMF_ARCHIVE,
    /* These are only read. */
    MCODE_NPY,
    MCODE_SDRIQ
} mcode_container;

typedef struct {
    mcode_container container;
    mcode_sample_format format;
} mcode_file_kind;

enum { MCODE_FORMAT_NAME_SIZE = 16 };

static inline bool mcode_is_same_format(mcode_sample_format a, mcode_sample_format b)
{
    return a.kind == b.kind && a.bytes == b.bytes && a.big_endian == b.big_endian &&
           a.is_real == b.is_real;
}

static inline size_t mcode_values_per_sample(mcode_sample_format format)
{
    return format.is_real ? 1 : 2;
}

/* Any usual spelling, in any case. */
bool mcode_sample_format_parse(const char *spelling, mcode_sample_format *format);
/* As SigMF spells it. */
void mcode_sample_format_name(mcode_sample_format format, char *name);

/* From the extension alone, among the kinds that can be written. */
mcode_file_kind mcode_kind_by_name(const char *name);
/* The same among all that can be read. */
mcode_file_kind mcode_input_kind_by_name(const char *name);
/* Brings in the user's `format`, which may be NULL, and leaves a container as it is unless that
 * names another. A pipe or a device of no kind is cf32. */
bool mcode_apply_format(const char *name, const char *format, mcode_file_kind *kind,
                        mcode_error *error);
/* For a file whose kind stays untold. It returns false. */
bool mcode_refuse_name(const char *name, mcode_error *error);

#endif
