/* Finds the metadata and the samples of a SigMF pair or archive. */
#ifndef MCODE_IO_SIGMF_FILES_H
#define MCODE_IO_SIGMF_FILES_H

#include "io/sigmf.h"

/* Starts zeroed. */
typedef struct {
    json_t *metadata;
    mcode_file meta; /* of a pair; it stays open, so that no output replaces it */
    char meta_name[MCODE_LONGEST_NAME];
    char data_name[MCODE_LONGEST_NAME];
} mcode_sigmf_files;

bool mcode_sigmf_open_pair(mcode_sigmf_files *files, const char *name, mcode_file *data,
                           mcode_sample_layout *layout, mcode_error *error);
bool mcode_sigmf_open_archive(mcode_sigmf_files *files, const char *name, mcode_file *data,
                              mcode_sample_layout *layout, mcode_error *error);
void mcode_sigmf_files_close(mcode_sigmf_files *files);

#endif
