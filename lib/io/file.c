#include "io/file.h"

#include "base/error.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool failed(const char *action, const char *name, mcode_error *error)
{
    return MCODE_FAIL(error, MCODE_IO_FAILED, "cannot %s %.800s: %s", action, name,
                      strerror(errno));
}

static bool open_file(mcode_file *file, const char *name, int flags, mcode_error *error)
{
    const bool for_writing = flags != O_RDONLY;
    const char *action = for_writing ? "write" : "read";
    *file = (mcode_file){.is_standard = strcmp(name, "-") == 0};
    if (file->is_standard) {
        name = for_writing ? "standard output" : "standard input";
        file->descriptor = for_writing ? STDOUT_FILENO : STDIN_FILENO;
    } else {
        file->descriptor = open(name, O_CLOEXEC | flags, 0666);
    }
    struct stat status;
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0)
        return failed(action, name, error);
    file->name = name;
    file->is_regular = S_ISREG(status.st_mode);
    errno = EISDIR;
    return !S_ISDIR(status.st_mode) || failed(action, name, error);
}

bool mcode_file_open_input(mcode_file *file, const char *name, mcode_error *error)
{
    return open_file(file, name, O_RDONLY, error);
}

bool mcode_file_open_kept(mcode_file *file, const char *name, mcode_error *error)
{
    return open_file(file, name, O_RDWR | O_CREAT, error);
}

bool mcode_file_cut(const mcode_file *file, uint64_t size, mcode_error *error)
{
    return !file->is_regular || file->is_standard ||
           (ftruncate(file->descriptor, (off_t)size) == 0 &&
            lseek(file->descriptor, 0, SEEK_END) >= 0) ||
           failed("write", file->name, error);
}

/* /tmp comes last, since it is often in memory. */
bool mcode_file_open_scratch(mcode_file *file, mcode_error *error)
{
    const char *wanted = getenv("TMPDIR");
    const char *folder = access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
    char path[MCODE_LONGEST_NAME + 32];
    snprintf(path, sizeof path, "%.*s/multicode-XXXXXX", MCODE_LONGEST_NAME,
             wanted && *wanted ? wanted : folder);
    const int descriptor = mkstemp(path);
    if (descriptor < 0)
        return failed("create the temporary file", path, error);
    unlink(path);
    *file = (mcode_file){.name = "a temporary file", descriptor, .is_regular = true};
    return true;
}

bool mcode_names_same_file(const char *a, const char *b)
{
    struct stat of_a;
    struct stat of_b;
    return a && b && stat(a, &of_a) == 0 && stat(b, &of_b) == 0 && of_a.st_dev == of_b.st_dev &&
           of_a.st_ino == of_b.st_ino;
}

bool mcode_is_pipe_or_device(const char *name)
{
    struct stat status;
    return strcmp(name, "-") == 0 || strncmp(name, "/dev/std", 8) == 0 ||
           (stat(name, &status) == 0 && !S_ISREG(status.st_mode));
}

bool mcode_file_is_same(const mcode_file *a, const mcode_file *b)
{
    struct stat of_a;
    struct stat of_b;
    return a->name && b->name && a->is_regular && fstat(a->descriptor, &of_a) == 0 &&
           fstat(b->descriptor, &of_b) == 0 && of_a.st_dev == of_b.st_dev &&
           of_a.st_ino == of_b.st_ino;
}

const char *mcode_base_name(const char *name)
{
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

void mcode_file_set_add_input(mcode_file_set *files, const mcode_file *input)
{
    assert(files->input_count < MCODE_MOST_FILES);
    files->inputs[files->input_count++] = input;
}

void mcode_file_set_add_output(mcode_file_set *files, mcode_file *output, const char *name)
{
    assert(files->output_count < MCODE_MOST_FILES);
    files->outputs[files->output_count] = output;
    files->names[files->output_count] = name;
    files->output_count += name != NULL;
}

static bool open_output(const mcode_file_set *files, size_t index, mcode_error *error)
{
    mcode_file *output = files->outputs[index];
    if (!open_file(output, files->names[index], O_WRONLY | O_CREAT, error))
        return false;
    for (size_t i = 0; i < files->input_count; i++)
        if (mcode_file_is_same(output, files->inputs[i]))
            return MCODE_INVALID(error, "%.800s is the input, and would be overwritten",
                                 output->name);
    for (size_t i = 0; i < index; i++)
        if (mcode_file_is_same(output, files->outputs[i]) ||
            (output->is_standard && files->outputs[i]->is_standard))
            return MCODE_INVALID(error, "%.800s is named for two outputs", output->name);
    return true;
}

bool mcode_file_set_spares(const mcode_file_set *files, const char *name, mcode_error *error)
{
    for (size_t i = 0; name && i < files->output_count; i++)
        if (strcmp(name, files->names[i]) == 0 || mcode_names_same_file(name, files->names[i]))
            return MCODE_INVALID(error, "%.800s is named for two outputs", name);
    if (!name || mcode_is_pipe_or_device(name))
        return true;
    mcode_file file = {0};
    bool is_input = false;
    mcode_file_open_input(&file, name, NULL);
    for (size_t i = 0; i < files->input_count; i++)
        is_input |= mcode_file_is_same(&file, files->inputs[i]);
    mcode_file_close(&file, NULL);
    return !is_input || MCODE_INVALID(error, "%.800s is the input, and would be overwritten", name);
}

static bool replace_link(const mcode_file_set *files, size_t index, mcode_error *error)
{
    return mcode_file_close(files->outputs[index], error) &&
           (unlink(files->names[index]) == 0 || failed("replace", files->names[index], error)) &&
           open_output(files, index, error);
}

bool mcode_file_set_open(const mcode_file_set *files, mcode_error *error)
{
    bool is_new[MCODE_MOST_FILES];
    for (size_t i = 0; i < files->output_count; i++) {
        struct stat status;
        is_new[i] = strcmp(files->names[i], "-") != 0 && lstat(files->names[i], &status) != 0;
        if (open_output(files, i, error))
            continue;
        for (size_t made = 0; made <= i; made++)
            if (is_new[made])
                unlink(files->names[made]);
        return false;
    }
    for (size_t i = 0; i < files->output_count; i++)
        if (files->replaces_link[i] ? !replace_link(files, i, error)
                                    : !mcode_file_cut(files->outputs[i], 0, error))
            return false;
    return true;
}

bool mcode_file_is_ready(const mcode_file *file, double seconds)
{
    if (file->is_regular)
        return true;
    const int milliseconds = (int)fmin(ceil(1000 * seconds), INT_MAX);
    const int result = poll(&(struct pollfd){file->descriptor, POLLIN, 0}, 1, milliseconds);
    return result > 0 || (result < 0 && errno != EINTR);
}

bool mcode_file_read(const mcode_file *file, void *bytes, size_t least, size_t most, size_t *count,
                     mcode_error *error)
{
    for (*count = 0; *count < least;) {
        const ssize_t got = read(file->descriptor, (char *)bytes + *count, most - *count);
        if (got == 0)
            break;
        if (got > 0)
            *count += (size_t)got;
        else if (errno != EINTR)
            return failed("read", file->name, error);
    }
    return true;
}

/* Leaves no part of a line, a packet or a sample at the end of a file. */
static void take_back(const mcode_file *file, size_t count)
{
    const uint64_t end = mcode_file_position(file);
    if (count > 0 && file->is_regular && end == mcode_file_size(file) &&
        ftruncate(file->descriptor, (off_t)(end - count)) == 0)
        mcode_file_seek(file, end - count, NULL);
}

bool mcode_file_write(const mcode_file *file, const void *bytes, size_t count, mcode_error *error)
{
    for (size_t done = 0; done < count;) {
        const ssize_t put = write(file->descriptor, (const char *)bytes + done, count - done);
        if (put < 0) {
            failed("write", file->name, error);
            take_back(file, done);
            return false;
        }
        done += (size_t)put;
    }
    return true;
}

bool mcode_file_read_at(const mcode_file *file, uint64_t position, void *bytes, size_t count,
                        mcode_error *error)
{
    for (size_t done = 0; done < count;) {
        const ssize_t got =
            pread(file->descriptor, (char *)bytes + done, count - done, (off_t)(position + done));
        if (got == 0)
            return MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s has become shorter", file->name);
        if (got < 0)
            return failed("read", file->name, error);
        done += (size_t)got;
    }
    return true;
}

bool mcode_file_write_at(const mcode_file *file, uint64_t position, const void *bytes, size_t count,
                         mcode_error *error)
{
    for (size_t done = 0; done < count;) {
        const ssize_t put = pwrite(file->descriptor, (const char *)bytes + done, count - done,
                                   (off_t)(position + done));
        if (put < 0)
            return failed("write", file->name, error);
        done += (size_t)put;
    }
    return true;
}

uint64_t mcode_file_size(const mcode_file *file)
{
    struct stat status;
    return file->is_regular && fstat(file->descriptor, &status) == 0 ? (uint64_t)status.st_size : 0;
}

uint64_t mcode_file_position(const mcode_file *file)
{
    return file->is_regular ? (uint64_t)lseek(file->descriptor, 0, SEEK_CUR) : 0;
}

bool mcode_file_seek(const mcode_file *file, uint64_t position, mcode_error *error)
{
    return lseek(file->descriptor, (off_t)position, SEEK_SET) >= 0 ||
           failed("move in", file->name, error);
}

bool mcode_file_skip(const mcode_file *file, uint64_t count, mcode_error *error)
{
    if (file->is_regular && count > 0) {
        const uint64_t position = mcode_file_position(file) + count;
        return mcode_file_seek(
            file, position < mcode_file_size(file) ? position : mcode_file_size(file), error);
    }
    char unused[4096];
    for (size_t got = 1; count > 0 && got > 0; count -= got)
        if (!mcode_file_read(file, unused, 1, count < sizeof unused ? count : sizeof unused, &got,
                             error))
            return false;
    return true;
}

bool mcode_file_close(mcode_file *file, mcode_error *error)
{
    const char *name = file->name;
    file->name = NULL;
    return !name || file->is_standard || close(file->descriptor) == 0 ||
           failed("close", name, error);
}
