/* How a complex sample is stored, and what a file's name says of that. */
#ifndef MCODE_IO_SAMPLE_FORMAT_H
#define MCODE_IO_SAMPLE_FORMAT_H

#include <multicode/api.h>

typedef struct {
    char kind;      /* 'f', 'i' or 'u'; 0 if it is not known yet */
    unsigned bytes; /* of I, and of Q */
    bool big_endian;
} mcode_sample_format;

#define MCODE_CF32 ((mcode_sample_format){'f', 4, false})

typedef enum {
    MCODE_UNTOLD,
    MCODE_RAW,
    MCODE_WAV,
    MCODE_SIGMF_PAIR,
    MCODE_SIGMF_ARCHIVE
} mcode_container;

typedef struct {
    mcode_container container;
    mcode_sample_format format;
} mcode_file_kind;

enum { MCODE_FORMAT_NAME_SIZE = 16 };

/* Any usual spelling, in any case. */
bool mcode_sample_format_parse(const char *spelling, mcode_sample_format *format);
/* As SigMF spells it. */
void mcode_sample_format_name(mcode_sample_format format, char *name);
bool mcode_is_real_format(const char *spelling);

/* From the extension alone. */
mcode_file_kind mcode_kind_by_name(const char *name);
/* `format` may be NULL. It overrides a raw file's extension. A pipe or a device is otherwise
 * cf32. */
bool mcode_choose_file_kind(const char *name, const char *format, mcode_file_kind *kind,
                            mcode_error *error);

#endif
