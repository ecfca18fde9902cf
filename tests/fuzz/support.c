#include "fuzz.h"
#include "io/annotations.h"

#include <ftw.h>

static char folder[] = "/tmp/multicode-fuzz-XXXXXX";

uint32_t take_number(fuzz_input *input, size_t bytes)
{
    uint32_t number = 0;
    for (; bytes > 0 && input->size > 0; bytes--, input->size--)
        number = number << 8 | *input->data++;
    return number;
}

static int remove_entry(const char *name, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(name);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

const char *write_file(const char *name, const void *data, size_t size)
{
    static char path[256];
    if (!*path)
        EXPECT(mkdtemp(folder) && atexit(remove_folder) == 0);
    snprintf(path, sizeof path, "%s/%s", folder, name);
    remove(path); /* some file systems flush a file that is cut and written again */
    FILE *file = fopen(path, "wb");
    EXPECT(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
    return path;
}

void read_recording(const char *name)
{
    mcode_recording_config config = mcode_recording_defaults();
    mcode_error error = {0};
    config.file_name = name;
    mcode_recording *recording = mcode_recording_create(&config, &error);
    EXPECT(recording || *error.message);
    if (!recording)
        return;
    const mcode_complex *samples[MCODE_MAX_ANTENNAS];
    uint64_t total = 0;
    for (size_t count = 1;
         count > 0 && mcode_recording_read(recording, 100, samples, &count, &error); total += count)
        EXPECT(count <= 100 &&
               (total <= mcode_file_size(&recording->file) || recording->source.archive));
    mcode_annotations annotations = {0};
    EXPECT(mcode_file_open_kept(&annotations.file, "/dev/null", NULL));
    EXPECT(mcode_annotations_close(
        &annotations, mcode_metadata_of_recording(recording, &recording->layout), NULL));
    mcode_recording_destroy(recording);
}
