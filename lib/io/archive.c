#include "io/archive.h"

#include "base/error.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>

enum { READ_BYTES = 1 << 16 };

static bool not_an_archive(const mcode_archive *archive, mcode_error *error)
{
    const char *words = archive_error_string(archive->reader);
    return MCODE_FAIL(
        error, MCODE_IO_FAILED,
        "%.700s is not a tar archive or a zip, compressed or not, or is damaged: %.200s",
        archive->file->name, words ? words : "it holds no file");
}

/* The filters are named, since some of the others would run outside programs. */
static bool start(mcode_archive *archive, mcode_error *error)
{
    struct archive *reader = archive->reader = archive_read_new();
    if (!reader)
        return MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory for an archive");
    archive_read_support_filter_gzip(reader);
    archive_read_support_filter_xz(reader);
    archive_read_support_filter_bzip2(reader);
    archive_read_support_filter_zstd(reader);
    archive_read_support_format_tar(reader);
    archive_read_support_format_zip(reader);
    return mcode_file_seek(archive->file, 0, error) &&
           (archive_read_open_fd(reader, archive->file->descriptor, READ_BYTES) == ARCHIVE_OK ||
            not_an_archive(archive, error));
}

/* libarchive gives names in the thread's locale, and loses those that it cannot hold. */
static struct archive_entry *read_entry(mcode_archive *archive)
{
    const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    const locale_t before = uselocale(unicode);
    struct archive_entry *entry = NULL;
    const int status = archive_read_next_header(archive->reader, &entry);
    const bool has_entry = status == ARCHIVE_OK || status == ARCHIVE_WARN;
    const char *name = has_entry ? archive_entry_pathname(entry) : "";
    snprintf(archive->name, sizeof archive->name, "%s", name && (*name || !has_entry) ? name : "?");
    uselocale(before);
    if (unicode)
        freelocale(unicode);
    return has_entry ? entry : NULL;
}

bool mcode_archive_next(mcode_archive *archive, mcode_error *error)
{
    if (!archive->reader && !start(archive, error))
        return false;
    struct archive_entry *entry;
    do
        entry = read_entry(archive);
    while (entry && archive_entry_filetype(entry) != AE_IFREG);
    if (!entry)
        return archive->number > 0 || not_an_archive(archive, error);
    const bool is_in_place =
        archive_filter_code(archive->reader, 0) == ARCHIVE_FILTER_NONE &&
        (archive_format(archive->reader) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR &&
        archive_entry_sparse_count(entry) == 0;
    archive->number++;
    archive->byte_count = (uint64_t)archive_entry_size(entry);
    archive->first_byte = is_in_place ? (uint64_t)archive_filter_bytes(archive->reader, 0) : 0;
    return true;
}

bool mcode_archive_return(mcode_archive *archive, mcode_error *error)
{
    const size_t wanted = archive->number;
    mcode_archive_release(archive);
    do {
        if (!mcode_archive_next(archive, error))
            return false;
    } while (archive->number < wanted && *archive->name);
    return *archive->name || not_an_archive(archive, error);
}

bool mcode_archive_read(mcode_archive *archive, void *bytes, size_t most, size_t *count,
                        mcode_error *error)
{
    const la_ssize_t got = archive_read_data(archive->reader, bytes, most);
    *count = got > 0 ? (size_t)got : 0;
    return got >= 0 ||
           (archive_errno(archive->reader) != EIO && archive_errno(archive->reader) != ENOMEM) ||
           not_an_archive(archive, error);
}

void mcode_archive_release(mcode_archive *archive)
{
    if (archive->reader)
        archive_read_free(archive->reader);
    *archive = (mcode_archive){.file = archive->file};
}
