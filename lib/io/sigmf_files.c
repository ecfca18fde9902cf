#include "io/sigmf_files.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/byte_source.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* `size` is 0 if it is not known. Damage is noted in `files`, and is no failure. */
static bool read_metadata(mcode_sigmf_files *files, mcode_byte_source *source, uint64_t size,
                          mcode_sample_layout *layout, uint64_t *trailing_bytes, mcode_error *error)
{
    const size_t room = size == 0 ? MCODE_MOST_METADATA_BYTES + 1 : size;
    char *bytes = size > MCODE_MOST_METADATA_BYTES ? NULL : mcode_allocate(room, 1, error);
    size_t count = 0;
    bool has_read = bytes || size > MCODE_MOST_METADATA_BYTES;
    for (size_t got = 1; bytes && has_read && got > 0 && count < room; count += got)
        has_read = mcode_source_read(source, bytes + count, room - count, &got, error);
    if (MCODE_MAX(size, count) > MCODE_MOST_METADATA_BYTES)
        mcode_set_error(&files->problems.format, MCODE_IO_FAILED,
                        "has metadata larger than the limit of %d MB",
                        MCODE_MOST_METADATA_BYTES >> 20);
    else if (has_read)
        files->metadata = mcode_sigmf_parse(bytes, count, &files->problems.format);
    free(bytes);
    return has_read &&
           (!files->metadata ||
            mcode_sigmf_read(files->metadata, layout, trailing_bytes, &files->problems, error));
}

/* Returns false, and leaves the name alone, if core:dataset is absent or not allowed. */
static bool name_dataset(mcode_sigmf_files *files)
{
    const char *dataset = mcode_sigmf_dataset(files->metadata);
    const size_t folder = (size_t)(mcode_base_name(files->meta_name) - files->meta_name);
    if (!dataset || strchr(dataset, '/') || !*dataset || strcmp(dataset, "-") == 0 ||
        folder + strlen(dataset) >= MCODE_LONGEST_NAME)
        return false;
    memcpy(files->data_name, files->meta_name, folder);
    memcpy(files->data_name + folder, dataset, strlen(dataset) + 1);
    return true;
}

static void note_stray_dataset(mcode_sigmf_files *files, bool is_needed)
{
    mcode_set_error(is_needed ? &files->problems.format : &files->problems.other, MCODE_IO_FAILED,
                    "has a bad field: core:dataset must name a file beside it");
}

/* A pair that was renamed still has its old name in core:dataset. */
static bool find_data(mcode_sigmf_files *files, const char *name, mcode_error *error)
{
    char sibling[MCODE_LONGEST_NAME];
    if (!mcode_sigmf_sibling(name, "data", sibling, error))
        return false;
    const bool is_named = name_dataset(files);
    if (is_named && (access(files->data_name, F_OK) == 0 || access(sibling, F_OK) != 0))
        return true;
    if (mcode_sigmf_dataset(files->metadata))
        note_stray_dataset(files, !is_named && strcmp(name, sibling) != 0);
    memcpy(files->data_name, sibling, sizeof sibling);
    return true;
}

bool mcode_sigmf_open_pair(mcode_sigmf_files *files, const char *name, mcode_file *data,
                           mcode_sample_layout *layout, mcode_error *error)
{
    uint64_t trailing_bytes = 0;
    if (!mcode_sigmf_sibling(name, "meta", files->meta_name, error) ||
        !mcode_file_open_input(&files->meta, files->meta_name, error) ||
        !read_metadata(files, &(mcode_byte_source){.file = &files->meta},
                       mcode_file_size(&files->meta), layout, &trailing_bytes, error) ||
        !find_data(files, name, error))
        return false;
    if (access(files->data_name, F_OK) != 0 && !files->metadata)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "%.700s %.200s", files->meta_name,
                          files->problems.format.message);
    if (access(files->data_name, F_OK) != 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "the data file %.450s of %.450s is missing",
                          files->data_name, files->meta_name);
    if (!mcode_file_open_input(data, files->data_name, error))
        return false;
    if (trailing_bytes > 0 && data->is_regular)
        layout->byte_count =
            mcode_file_size(data) - MCODE_MIN(trailing_bytes, mcode_file_size(data));
    return true;
}

/* macOS adds a "._" file for each real one. */
static bool has_ending(const char *name, const char *ending)
{
    const char *dot = strrchr(name, '.');
    return dot && strcasecmp(dot, ending) == 0 && strncmp(mcode_base_name(name), "._", 2) != 0;
}

/* Keeps the name of the member at which it stands. Of two with one name, the later counts. */
static bool note_member(const mcode_archive *archive, char *name, mcode_error *error)
{
    if (*name && strcmp(name, archive->name) != 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "%.800s holds several recordings; unpack it with tar, and name one",
                          archive->file->name);
    memcpy(name, archive->name, sizeof archive->name);
    return true;
}

/* Reads the metadata on its way, so that a compressed archive is unpacked only twice. `data_number`
 * receives that of the only .sigmf-data. */
static bool go_through(mcode_sigmf_files *files, mcode_sample_layout *layout,
                       uint64_t *trailing_bytes, size_t *data_number, mcode_error *error)
{
    mcode_archive *archive = &files->archive;
    mcode_set_error(&files->problems.format, MCODE_IO_FAILED,
                    "is missing its metadata file (.sigmf-meta)");
    while (mcode_archive_next(archive, error)) {
        if (!*archive->name)
            return true;
        if (has_ending(archive->name, ".sigmf-data")) {
            *data_number = archive->number;
            if (!note_member(archive, files->data_name, error))
                return false;
        } else if (has_ending(archive->name, ".sigmf-meta")) {
            json_decref(files->metadata);
            free(layout->captures);
            files->metadata = NULL;
            files->problems = (mcode_sigmf_problems){0};
            memset(layout, 0, sizeof *layout);
            if (!note_member(archive, files->meta_name, error) ||
                !read_metadata(files, &(mcode_byte_source){.archive = archive}, archive->byte_count,
                               layout, trailing_bytes, error))
                return false;
        }
    }
    return false;
}

/* Leaves `number` as it is if there is no such member. */
static bool find_member(mcode_archive *archive, const char *name, size_t *number,
                        mcode_error *error)
{
    mcode_archive_release(archive);
    while (mcode_archive_next(archive, error)) {
        if (!*archive->name)
            return true;
        *number = strcmp(archive->name, name) == 0 ? archive->number : *number;
    }
    return false;
}

bool mcode_sigmf_open_archive(mcode_sigmf_files *files, const char *name, mcode_file *data,
                              mcode_sample_layout *layout, mcode_error *error)
{
    mcode_archive *archive = &files->archive;
    uint64_t trailing_bytes = 0;
    size_t number = 0;
    archive->file = data;
    if (!mcode_file_open_input(data, name, error))
        return false;
    if (!data->is_regular)
        return MCODE_INVALID(error, "the archive %.800s must be a file, not a pipe", name);
    if (!go_through(files, layout, &trailing_bytes, &number, error) ||
        (name_dataset(files) && !find_member(archive, files->data_name, &number, error)))
        return false;
    if (number == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "the archive %.450s is missing its data file %.400s", name,
                          *files->data_name ? files->data_name : "(.sigmf-data)");
    archive->number = number;
    if (!mcode_archive_return(archive, error))
        return false;
    layout->first_byte = archive->first_byte;
    layout->byte_count = archive->byte_count - MCODE_MIN(trailing_bytes, archive->byte_count);
    if (layout->first_byte == 0)
        return true;
    mcode_archive_release(archive);
    return mcode_file_seek(data, layout->first_byte, error);
}

void mcode_sigmf_files_close(mcode_sigmf_files *files)
{
    json_decref(files->metadata);
    files->metadata = NULL;
    mcode_archive_release(&files->archive);
    mcode_file_close(&files->meta, NULL);
}
