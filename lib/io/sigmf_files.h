/* Finds the metadata and the samples of a SigMF pair or archive. */
#ifndef MCODE_IO_SIGMF_FILES_H
#define MCODE_IO_SIGMF_FILES_H

#include "io/archive.h"
#include "io/sigmf.h"

/* Starts zeroed. */
typedef struct {
    json_t *metadata; /* NULL if it is missing or damaged, which is a problem of the format */
    mcode_sigmf_problems problems;
    mcode_file meta;       /* of a pair; it stays open, so that no output replaces it */
    mcode_archive archive; /* has a reader if the samples must be read through it */
    char meta_name[MCODE_LONGEST_NAME];
    char data_name[MCODE_LONGEST_NAME];
} mcode_sigmf_files;

bool mcode_sigmf_open_pair(mcode_sigmf_files *files, const char *name, mcode_file *data,
                           mcode_sample_layout *layout, mcode_error *error);
bool mcode_sigmf_open_archive(mcode_sigmf_files *files, const char *name, mcode_file *data,
                              mcode_sample_layout *layout, mcode_error *error);
void mcode_sigmf_files_close(mcode_sigmf_files *files);

#endif
