#include "io/annotations.h"

#include "base/numeric.h"
#include "dsp/pulse_shape.h"
#include "io/dataset_link.h"
#include "io/wav.h"

#include <stdlib.h>
#include <string.h>

static json_int_t start_of(const json_t *annotation)
{
    return (json_int_t)json_number_value(json_object_get(annotation, "core:sample_start"));
}

/* SigMF wants them in order. Bursts come nearly so. */
static void insert(json_t *list, json_t *annotation)
{
    size_t place = json_array_size(list);
    while (place > 0 && start_of(json_array_get(list, place - 1)) > start_of(annotation))
        place--;
    json_array_insert(list, place, annotation);
}

void mcode_annotations_add(mcode_annotations *annotations, const mcode_burst *burst,
                           uint64_t sample, double centre, double offset, bool mirrored,
                           double chip_rate)
{
    if (json_array_size(annotations->list) == MCODE_MOST_ANNOTATIONS) {
        annotations->left_out++;
        return;
    }
    char label[64];
    snprintf(label, sizeof label, "%s user %d packet %u%s", burst->mode, burst->user,
             (unsigned)burst->packet.sequence, burst->ok ? "" : ", damaged");
    json_t *annotation = json_pack(
        "{sIsIsssssbsssisIsIsf}", "core:sample_start",
        (json_int_t)annotations->first_index + (json_int_t)sample, "core:sample_count",
        (json_int_t)burst->sample_count, "core:label", label, "core:generator", "gr-multicode",
        "multicode:ok", burst->ok, "multicode:mode", burst->mode, "multicode:user", burst->user,
        "multicode:seq", (json_int_t)burst->packet.sequence, "multicode:bytes",
        (json_int_t)burst->packet.byte_count, "multicode:snr_db",
        isfinite(burst->snr_db) ? round(100 * burst->snr_db) / 100 : 0);
    centre += (mirrored ? -1 : 1) * (offset + burst->cfo * chip_rate);
    const double half_band = (1 + MCODE_ROLL_OFF) / 2 * chip_rate;
    if (chip_rate > 0 && fabs(centre) + half_band < 1e12) {
        json_object_set_new(annotation, "core:freq_lower_edge",
                            json_real(round(centre - half_band)));
        json_object_set_new(annotation, "core:freq_upper_edge",
                            json_real(round(centre + half_band)));
    }
    if (!annotations->list)
        annotations->list = json_array();
    insert(annotations->list, annotation);
    json_decref(annotation);
}

static json_t *array_in(json_t *metadata, const char *key)
{
    if (!json_is_array(json_object_get(metadata, key)))
        json_object_set_new(metadata, key, json_array());
    return json_object_get(metadata, key);
}

/* Without a file, there is only metadata. */
static void point_to(json_t *metadata, const char *data_name, uint64_t first_byte,
                     uint64_t trailing_bytes)
{
    json_t *global = json_object_get(metadata, "global");
    json_t *dataset = data_name ? json_string(mcode_base_name(data_name)) : NULL;
    json_object_del(global, "core:dataset");
    json_object_del(global, "core:trailing_bytes");
    json_object_set_new(global, dataset ? "core:dataset" : "core:metadata_only",
                        dataset ? dataset : json_true());
    if (!json_object_get(global, "core:version"))
        json_object_set_new(global, "core:version", json_string("1.2.5"));
    if (json_array_size(array_in(metadata, "captures")) == 0)
        mcode_sigmf_add_capture(metadata, &(mcode_capture){0});
    json_t *first = json_array_get(array_in(metadata, "captures"), 0);
    if (first_byte > 0) {
        json_object_del(global, "core:sha512");
        json_object_set_new(
            first, "core:header_bytes",
            json_integer((json_int_t)first_byte +
                         json_integer_value(json_object_get(first, "core:header_bytes"))));
    }
    if (trailing_bytes > 0)
        json_object_set_new(global, "core:trailing_bytes",
                            json_integer((json_int_t)trailing_bytes));
}

/* The stated fields stay, but for those that were bad or overruled. */
static json_t *describe(const mcode_recording *recording, const mcode_sample_layout *layout)
{
    json_t *own = mcode_sigmf_create(layout);
    const json_t *stated = recording ? recording->sigmf.metadata : NULL;
    if (stated && json_is_object(json_object_get(stated, "global"))) {
        static const char *const keys[] = {"core:datatype", "core:num_channels"};
        json_t *metadata = json_deep_copy(stated);
        json_t *global = json_object_get(metadata, "global");
        for (size_t i = 0; i < MCODE_COUNT(keys) && recording->given_format.kind; i++)
            json_object_set(global, keys[i],
                            json_object_get(json_object_get(own, "global"), keys[i]));
        if (*recording->sigmf.problems.rate.message)
            json_object_del(global, "core:sample_rate");
        json_decref(own);
        return metadata;
    }
    for (size_t i = 0; recording && i < MCODE_MAX(layout->capture_count, 1); i++) {
        mcode_capture capture = layout->capture_count > 0
                                    ? layout->captures[i]
                                    : (mcode_capture){0, 0, layout->frequency, layout->time};
        capture.header_bytes *= !recording->is_irregular;
        if (i == 0 || capture.header_bytes > 0 || capture.time.is_known ||
            capture.frequency != layout->captures[i - 1].frequency)
            mcode_sigmf_add_capture(own, &capture);
    }
    return own;
}

json_t *mcode_metadata_of_recording(const mcode_recording *recording,
                                    const mcode_sample_layout *rates)
{
    mcode_sample_layout layout = recording ? recording->layout : *rates;
    const bool has_datatype = layout.format.bytes != 3;
    layout.format.bytes += !has_datatype;
    json_t *metadata = describe(recording, &layout);
    mcode_sigmf_set_rates(metadata, rates);
    if (!recording || !has_datatype || recording->is_irregular || !recording->file.is_regular ||
        recording->file.is_standard) {
        point_to(metadata, NULL, 0, 0);
        return metadata;
    }
    const uint64_t size = mcode_file_size(&recording->file);
    const uint64_t end = recording->has_segments
                             ? recording->at.samples_end
                             : layout.first_byte + MCODE_MIN(size, layout.byte_count);
    point_to(metadata, recording->file.name, layout.first_byte, size - MCODE_MIN(size, end));
    return metadata;
}

json_t *mcode_metadata_of_recorder(const mcode_recorder *recorder)
{
    json_t *metadata = json_deep_copy(recorder->metadata);
    const bool is_plain = recorder->data.is_regular && !recorder->data.is_standard &&
                          recorder->container != MCODE_SIGMF_ARCHIVE;
    point_to(metadata, is_plain ? recorder->data_name : NULL,
             recorder->container == MCODE_WAV ? MCODE_WAV_HEADER_BYTES : 0, 0);
    return metadata;
}

static bool is_conforming(const json_t *metadata)
{
    const char *dataset = mcode_sigmf_dataset(metadata);
    const json_t *captures = json_object_get(metadata, "captures");
    for (size_t i = 0; i < json_array_size(captures); i++)
        if (json_number_value(json_object_get(json_array_get(captures, i), "core:header_bytes")) !=
            0)
            return false;
    return dataset && mcode_kind_by_name(dataset).container == MCODE_SIGMF_PAIR &&
           !json_object_get(json_object_get(metadata, "global"), "core:trailing_bytes");
}

static bool is_ours(const json_t *annotation)
{
    return json_object_get(annotation, "multicode:ok") != NULL;
}

bool mcode_annotations_close(mcode_annotations *annotations, json_t *metadata, mcode_error *error)
{
    bool written = true;
    if (metadata) {
        const json_t *old = array_in(metadata, "annotations");
        json_t *merged = json_array();
        for (size_t i = 0, k = 0;
             i < json_array_size(old) || k < json_array_size(annotations->list);) {
            json_t *theirs = json_array_get(old, i);
            json_t *ours = json_array_get(annotations->list, k);
            const bool theirs_first = theirs && (!ours || start_of(theirs) <= start_of(ours));
            ++*(theirs_first ? &i : &k);
            if (!theirs_first || !is_ours(theirs))
                json_array_append(merged, theirs_first ? theirs : ours);
        }
        json_object_set_new(metadata, "annotations", merged);
        if (annotations->data_name && is_conforming(metadata) &&
            mcode_link_dataset(annotations->file.name, annotations->data_name))
            json_object_del(json_object_get(metadata, "global"), "core:dataset");
        char *text = mcode_sigmf_text(metadata, error);
        written = text && mcode_file_write(&annotations->file, text, strlen(text), error);
        free(text);
    }
    json_decref(metadata);
    json_decref(annotations->list);
    return mcode_file_close(&annotations->file, written ? error : NULL) && written;
}
