/* SigMF metadata. Our extension adds multicode:chip_rate and multicode:offset, in Hz. */
#ifndef MCODE_IO_SIGMF_H
#define MCODE_IO_SIGMF_H

#include "io/file.h"
#include "io/sample_layout.h"

#include <jansson.h>

enum { MCODE_MOST_METADATA_BYTES = 1 << 26, MCODE_MOST_METADATA_VALUES = 2000000 };

/* Reads up to `size` bytes from where the file stands, in any encoding. */
json_t *mcode_sigmf_load(const mcode_file *file, uint64_t size, mcode_error *error);
/* Fills in all but where the bytes lie. `name` is for errors. */
bool mcode_sigmf_read(const json_t *metadata, const char *name, mcode_sample_layout *layout,
                      uint64_t *trailing_bytes, mcode_error *error);
/* The name of a non-conforming data file, or NULL. */
const char *mcode_sigmf_dataset(const json_t *metadata);

/* Metadata without captures or annotations. */
json_t *mcode_sigmf_create(const mcode_sample_layout *layout);
/* Declares the extension, and sets the rates that are known. */
void mcode_sigmf_set_rates(json_t *metadata, const mcode_sample_layout *layout);
json_t *mcode_sigmf_add_capture(json_t *metadata, const mcode_capture *capture);
/* The text is released with free(). */
char *mcode_sigmf_text(const json_t *metadata, mcode_error *error);

/* Gives a pair's name the ending "meta" or "data", in the case of the one that it has. */
bool mcode_sigmf_sibling(const char *name, const char *ending, char *sibling, mcode_error *error);

#endif
