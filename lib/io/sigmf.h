/* SigMF metadata. Our extension adds multicode:chip_rate and multicode:offset, in Hz. */
#ifndef MCODE_IO_SIGMF_H
#define MCODE_IO_SIGMF_H

#include "io/file.h"
#include "io/sample_layout.h"

#include <jansson.h>

enum { MCODE_MOST_METADATA_BYTES = 1 << 26, MCODE_MOST_METADATA_VALUES = 2000000 };

/* What is wrong with metadata, if anything. The messages follow a file's name. */
typedef struct {
    mcode_error format; /* the samples cannot be read unless the user states their format */
    mcode_error rate;
    mcode_error other; /* the first field that is bad, and can be done without */
} mcode_sigmf_problems;

/* The bytes may be in any encoding. The message of a failure follows a file's name. */
json_t *mcode_sigmf_parse(const char *bytes, size_t size, mcode_error *error);
/* Fills in all that is well stated, but for where the bytes lie. It fails only for want of memory.
 */
bool mcode_sigmf_read(const json_t *metadata, mcode_sample_layout *layout, uint64_t *trailing_bytes,
                      mcode_sigmf_problems *problems, mcode_error *error);
/* The name of a non-conforming data file, or NULL. */
const char *mcode_sigmf_dataset(const json_t *metadata);

/* Metadata without captures or annotations. */
json_t *mcode_sigmf_create(const mcode_sample_layout *layout);
/* Declares the extension, and sets the rates that are known. */
void mcode_sigmf_set_rates(json_t *metadata, const mcode_sample_layout *layout);
json_t *mcode_sigmf_add_capture(json_t *metadata, const mcode_capture *capture);
/* An unknown time changes nothing. */
void mcode_sigmf_set_time(json_t *capture, mcode_time time);
/* The text is released with free(). */
char *mcode_sigmf_text(const json_t *metadata, mcode_error *error);

/* Gives a pair's name the ending "meta" or "data", in the case of the one that it has. */
bool mcode_sigmf_sibling(const char *name, const char *ending, char *sibling, mcode_error *error);

#endif
