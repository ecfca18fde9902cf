#include "io/sigmf_files.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/tar.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

static bool name_data(mcode_sigmf_files *files, mcode_error *error)
{
    const char *dataset = mcode_sigmf_dataset(files->metadata);
    if (!dataset)
        return mcode_sigmf_sibling(files->meta_name, "data", files->data_name, error);
    const size_t folder = (size_t)(mcode_base_name(files->meta_name) - files->meta_name);
    if (strchr(dataset, '/') || !*dataset || folder + strlen(dataset) >= MCODE_LONGEST_NAME ||
        strcmp(dataset, "-") == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "in %.800s, core:dataset must name a file beside it", files->meta_name);
    memcpy(files->data_name, files->meta_name, folder);
    memcpy(files->data_name + folder, dataset, strlen(dataset) + 1);
    return true;
}

static bool read_metadata(mcode_sigmf_files *files, const mcode_file *file, uint64_t size,
                          mcode_sample_layout *layout, uint64_t *trailing_bytes, mcode_error *error)
{
    files->metadata = mcode_sigmf_load(file, size, error);
    return files->metadata &&
           mcode_sigmf_read(files->metadata, file->name, layout, trailing_bytes, error) &&
           name_data(files, error);
}

bool mcode_sigmf_open_pair(mcode_sigmf_files *files, const char *name, mcode_file *data,
                           mcode_sample_layout *layout, mcode_error *error)
{
    uint64_t trailing_bytes = 0;
    if (!mcode_sigmf_sibling(name, "meta", files->meta_name, error))
        return false;
    if (access(files->meta_name, F_OK) != 0 && access(name, F_OK) == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "the metadata file %.800s is missing; without it, give --format",
                          files->meta_name);
    if (!mcode_file_open_input(&files->meta, files->meta_name, error) ||
        !read_metadata(files, &files->meta,
                       files->meta.is_regular ? mcode_file_size(&files->meta)
                                              : MCODE_MOST_METADATA_BYTES,
                       layout, &trailing_bytes, error))
        return false;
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
static bool is_metadata(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot && strcasecmp(dot, ".sigmf-meta") == 0 &&
           strncmp(mcode_base_name(name), "._", 2) != 0;
}

/* Finds the last member of this name, or if that is NULL, the only metadata. */
static bool find_member(const mcode_file *archive, const char *name, mcode_tar_member *found,
                        mcode_error *error)
{
    mcode_tar_member member = {0};
    *found = member;
    while (mcode_tar_next(archive, &member, error)) {
        if (!*member.name)
            return *found->name ||
                   MCODE_FAIL(error, MCODE_IO_FAILED,
                              "the archive %.450s is missing its %s file %.400s", archive->name,
                              name ? "data" : "metadata", name ? name : "(.sigmf-meta)");
        if (name ? strcmp(member.name, name) != 0 : !is_metadata(member.name))
            continue;
        if (*found->name && strcmp(found->name, member.name) != 0)
            return MCODE_FAIL(error, MCODE_IO_FAILED,
                              "%.800s holds several recordings; unpack it with tar, and name one",
                              archive->name);
        *found = member;
    }
    return false;
}

bool mcode_sigmf_open_archive(mcode_sigmf_files *files, const char *name, mcode_file *data,
                              mcode_sample_layout *layout, mcode_error *error)
{
    mcode_tar_member member;
    uint64_t trailing_bytes = 0;
    if (!mcode_file_open_input(data, name, error))
        return false;
    if (!data->is_regular)
        return MCODE_INVALID(error, "the archive %.800s must be a file, not a pipe", name);
    if (!find_member(data, NULL, &member, error))
        return false;
    memcpy(files->meta_name, member.name, sizeof member.name);
    if (!mcode_file_seek(data, member.first_byte, error) ||
        !read_metadata(files, data, member.byte_count, layout, &trailing_bytes, error) ||
        !find_member(data, files->data_name, &member, error))
        return false;
    layout->first_byte = member.first_byte;
    layout->byte_count = member.byte_count - MCODE_MIN(trailing_bytes, member.byte_count);
    return mcode_file_seek(data, member.first_byte, error);
}

void mcode_sigmf_files_close(mcode_sigmf_files *files)
{
    json_decref(files->metadata);
    files->metadata = NULL;
    mcode_file_close(&files->meta, NULL);
}
