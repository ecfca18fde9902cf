/* Files and pipes, unbuffered. The name "-" is standard input or output. Errors name the file. */
#ifndef MCODE_IO_FILE_H
#define MCODE_IO_FILE_H

#include <multicode/api.h>

enum { MCODE_LONGEST_NAME = 4096, MCODE_MOST_FILES = 200 };

typedef struct {
    const char *name; /* NULL unless it is open */
    int descriptor;
    bool is_standard;
    bool is_regular;
} mcode_file;

bool mcode_file_open_input(mcode_file *file, const char *name, mcode_error *error);
/* A nameless file, in TMPDIR or /var/tmp, that goes away when it is closed. */
bool mcode_file_open_scratch(mcode_file *file, mcode_error *error);

/* A command's open inputs, and the outputs that it wants. It starts zeroed. */
typedef struct {
    size_t input_count;
    size_t output_count;
    const mcode_file *inputs[MCODE_MOST_FILES];
    mcode_file *outputs[MCODE_MOST_FILES];
    const char *names[MCODE_MOST_FILES];
    bool replaces_link[MCODE_MOST_FILES]; /* and leaves alone the file that it leads to */
} mcode_file_set;

void mcode_file_set_add_input(mcode_file_set *files, const mcode_file *input);
/* `name` may be NULL, for an output that is not wanted. */
void mcode_file_set_add_output(mcode_file_set *files, mcode_file *output, const char *name);
/* Opens the outputs and empties them, but only if all can be opened and none is an input or another
 * of them. */
bool mcode_file_set_open(const mcode_file_set *files, mcode_error *error);

/* For an output that is opened apart from the set: fails if it is any of those. It may be NULL. */
bool mcode_file_set_spares(const mcode_file_set *files, const char *name, mcode_error *error);

/* Opens an output and keeps what it holds. It can be read too, from its start. */
bool mcode_file_open_kept(mcode_file *file, const char *name, mcode_error *error);
/* Cuts a regular file to `size` bytes, and goes to its end. */
bool mcode_file_cut(const mcode_file *file, uint64_t size, mcode_error *error);
bool mcode_file_is_same(const mcode_file *a, const mcode_file *b);
/* The same for files that are not open. Either name may be NULL. */
bool mcode_names_same_file(const char *a, const char *b);

bool mcode_is_pipe_or_device(const char *name);
/* Without its folders. */
const char *mcode_base_name(const char *name);

/* Whether something comes to be read within that time. A signal cuts the wait short. */
bool mcode_file_is_ready(const mcode_file *file, double seconds);
/* Waits for at least `least` bytes, and takes up to `most`. It gets fewer only at the end. */
bool mcode_file_read(const mcode_file *file, void *bytes, size_t least, size_t most, size_t *count,
                     mcode_error *error);
/* A regular file gets all or nothing. A signal without SA_RESTART makes it give up on a pipe. */
bool mcode_file_write(const mcode_file *file, const void *bytes, size_t count, mcode_error *error);
/* For all of `count`, in a regular file, whose own position stays. */
bool mcode_file_read_at(const mcode_file *file, uint64_t position, void *bytes, size_t count,
                        mcode_error *error);
bool mcode_file_write_at(const mcode_file *file, uint64_t position, const void *bytes, size_t count,
                         mcode_error *error);
/* These three are for regular files; others have a size and a position of 0. */
uint64_t mcode_file_size(const mcode_file *file);
uint64_t mcode_file_position(const mcode_file *file);
bool mcode_file_seek(const mcode_file *file, uint64_t position, mcode_error *error);
/* In any file. It may pass the end. */
bool mcode_file_skip(const mcode_file *file, uint64_t count, mcode_error *error);
/* Accepts a file that is not open. */
bool mcode_file_close(mcode_file *file, mcode_error *error);

#endif
