/* Files and pipes, unbuffered. The name "-" is standard input or output. Errors name the file. */
#ifndef MCODE_IO_FILE_H
#define MCODE_IO_FILE_H

#include <multicode/api.h>

typedef struct {
    const char *name; /* NULL unless it is open */
    int descriptor;
    bool is_standard;
    bool is_regular;
} mcode_file;

bool mcode_file_open_input(mcode_file *file, const char *name, mcode_error *error);
/* A nameless file that goes away when it is closed. */
bool mcode_file_open_scratch(mcode_file *file, mcode_error *error);

/* Opens outputs and empties them, but only if all can be opened and none is an input or another of
 * them. A name may be NULL, for an output that is not wanted. `inputs` ends with NULL. */
bool mcode_file_open_outputs(mcode_file *const *files, const char *const *names, size_t count,
                             const mcode_file *const *inputs, mcode_error *error);

/* Opens an output and keeps what it holds. It can be read too, from its start. */
bool mcode_file_open_kept(mcode_file *file, const char *name, mcode_error *error);
/* Cuts a regular file to `size` bytes, and goes to its end. */
bool mcode_file_cut(const mcode_file *file, uint64_t size, mcode_error *error);
bool mcode_file_is_same(const mcode_file *a, const mcode_file *b);
/* The same for files that are not open. Either name may be NULL. */
bool mcode_names_same_file(const char *a, const char *b);

bool mcode_is_pipe_or_device(const char *name);

/* Waits for at least `least` bytes, and takes up to `most`. It gets fewer only at the end. */
bool mcode_file_read(const mcode_file *file, void *bytes, size_t least, size_t most, size_t *count,
                     mcode_error *error);
bool mcode_file_write(const mcode_file *file, const void *bytes, size_t count, mcode_error *error);
/* Goes back by `count` bytes, in a regular file. */
bool mcode_file_step_back(const mcode_file *file, uint64_t count, mcode_error *error);
/* Accepts a file that is not open. */
bool mcode_file_close(mcode_file *file, mcode_error *error);

#endif
