#include "modem/rx_record.h"

#include "base/error.h"
#include "commands.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

/* After a gap, the queue must fall to this share, so that the recording has long stretches. */
#define RESUMING_LOAD 0.5

/* A name that tells no format gets SigMF's ending. */
bool rx_record_plan(rx_record *record, const mcode_sample_layout *layout, const rx_source *source,
                    mcode_file_set *files, mcode_error *error)
{
    const mcode_file_kind named = mcode_kind_by_name(record->name);
    const bool is_bare = named.container == MCODE_UNTOLD && !mcode_is_pipe_or_device(record->name);
    const char *format = record->format;
    char name[MCODE_LONGEST_NAME + 16];
    char native[MCODE_FORMAT_NAME_SIZE];
    snprintf(name, sizeof name, "%.*s%s", MCODE_LONGEST_NAME, record->name,
             is_bare ? ".sigmf-meta" : "");
    if (format && strcasecmp(format, "native") == 0) {
        mcode_sample_format own = source->format;
        own.bytes += own.bytes == 3;
        own.big_endian = false;
        if (named.container == MCODE_WAV && own.bytes == 1)
            own.kind = 'u';
        mcode_sample_format_name(own, native);
        format = native;
    }
    mcode_recorder *recorder = &record->recorder;
    if (!mcode_recorder_plan(recorder, name, format, layout, files, error))
        return false;
    const mcode_sample_format chosen = recorder->layout.format;
    if (named.format.kind && !mcode_is_same_format(named.format, chosen))
        return MCODE_INVALID(error, "%.800s would hold %.20s, which its name belies", name, format);
    if (chosen.is_real && !source->format.is_real)
        return MCODE_INVALID(error, "a real-valued --record would lose the input's Q");
    if (chosen.kind == source->format.kind && chosen.bytes == source->format.bytes)
        recorder->scale = source->scale;
    return true;
}

bool rx_record_admits(rx_record *record, const rx_source *source, size_t count)
{
    const bool is_full =
        mcode_recorder_load(&record->recorder, count) > (record->is_dropping ? RESUMING_LOAD : 1);
    const bool drops = is_full && source->kind == RX_FROM_RADIO;
    if (is_full && source->kind != RX_FROM_FILE && !record->has_waited)
        fprintf(stderr,
                "multicode %s: warning: the disk, or the reader, of %s is too slow, so %s%s\n",
                record->command, record->recorder.data.name,
                drops ? "the recording gets gaps, but no packet is lost by that"
                      : "the input is held up",
                mcode_is_same_format(record->recorder.layout.format, source->format)
                    ? ""
                    : "; --record-format native may write less");
    record->has_waited |= is_full;
    record->gaps += drops && !record->is_dropping;
    record->dropped += drops ? count : 0;
    record->is_dropping = drops;
    return !drops;
}

void rx_record_close(rx_record *record, mcode_error *error)
{
    if (record->dropped > 0)
        fprintf(stderr,
                "multicode %s: warning: the recording lacks %" PRIu64 " samples, in %" PRIu64
                " gap%s, since its disk was too slow\n",
                record->command, record->dropped, record->gaps, record->gaps == 1 ? "" : "s");
    if (record->recorder.clipped > 0 && record->recorder.scale.full_scale == 0)
        fprintf(stderr, "multicode %s: warning: the recording's integers clip %" PRIu64 " values\n",
                record->command, record->recorder.clipped);
    mcode_recorder_close(&record->recorder, unless_failed(error));
}
