#include "base/error.h"
#include "radio/driver.h"

#include <uhd.h>

#include <math.h>

#define ALIGNED_START 0.2 /* seconds ahead: channels start together only at a given time */

typedef struct {
    uhd_usrp_handle usrp;
    bool transmits;
    bool is_bridged; /* It is no USRP, but a radio behind the bridge to SoapySDR. */
    bool active;
    size_t channels;
    uhd_rx_streamer_handle receiver;
    uhd_rx_metadata_handle received;
    uhd_tx_streamer_handle transmitter;
    uhd_async_metadata_handle event;
    double start_time;
    bool has_sent;
} radio;

/* The call for this radio's direction. */
#define EITHER(r, before, after) ((r)->transmits ? before##tx##after : before##rx##after)

static bool succeeded(uhd_error status, mcode_error *error)
{
    char words[800] = "";
    if (status == UHD_ERROR_NONE)
        return true;
    uhd_get_last_error(words, sizeof words - 1);
    for (char *letter = words; (letter = strchr(letter, '\n'));)
        *letter = ' ';
    return MCODE_FAIL(error, MCODE_IO_FAILED, "%s", words);
}

/* Hands over the strings, and frees them. */
static void hand_over(uhd_string_vector_handle strings, mcode_found_handler take, void *context)
{
    size_t count = 0;
    uhd_string_vector_size(strings, &count);
    for (size_t i = 0; i < count; i++) {
        char text[1024] = "";
        uhd_string_vector_at(strings, i, text, sizeof text - 1);
        take(context, text);
    }
    uhd_string_vector_free(&strings);
}

static bool find(const char *arguments, mcode_found_handler on_found, void *context,
                 mcode_error *error)
{
    uhd_string_vector_handle found = NULL;
    if (!succeeded(uhd_string_vector_make(&found), error))
        return false;
    const bool searched = succeeded(uhd_usrp_find(arguments, &found), error);
    hand_over(found, on_found, context);
    return searched;
}

static uhd_error send(radio *r, const mcode_complex *samples, size_t *count, bool is_last)
{
    const bool is_timed = !r->has_sent && !isnan(r->start_time);
    const double time = is_timed ? r->start_time : 0;
    uhd_tx_metadata_handle metadata = NULL;
    uhd_error status = uhd_tx_metadata_make(&metadata, is_timed, (int64_t)time, time - floor(time),
                                            !r->has_sent, is_last);
    if (status != UHD_ERROR_NONE)
        return status;
    status = uhd_tx_streamer_send(r->transmitter, (const void *[]){samples}, *count, &metadata,
                                  MCODE_RADIO_PATIENCE, count);
    r->has_sent |= *count > 0;
    if (status == UHD_ERROR_NONE) /* or it would wipe out the error's words */
        uhd_tx_metadata_free(&metadata);
    return status;
}

static void close_radio(void *handle)
{
    radio *r = handle;
    if (r->has_sent)
        send(r, &(mcode_complex){0}, &(size_t){1}, true);
    else if (r->active && !r->transmits)
        uhd_rx_streamer_issue_stream_cmd(
            r->receiver, &(uhd_stream_cmd_t){UHD_STREAM_MODE_STOP_CONTINUOUS, .stream_now = true});
    if (r->receiver)
        uhd_rx_streamer_free(&r->receiver);
    if (r->received)
        uhd_rx_metadata_free(&r->received);
    if (r->transmitter)
        uhd_tx_streamer_free(&r->transmitter);
    if (r->event)
        uhd_async_metadata_free(&r->event);
    if (r->usrp)
        uhd_usrp_free(&r->usrp);
    free(r);
}

static void *open_radio(const char *arguments, bool transmits, mcode_radio_facts *facts,
                        mcode_error *error)
{
    radio *r = mcode_allocate(1, sizeof *r, error);
    if (!r)
        return NULL;
    r->transmits = transmits;
    if (!succeeded(uhd_usrp_make(&r->usrp, arguments), error) ||
        !succeeded(EITHER(r, uhd_usrp_get_, _num_channels)(r->usrp, &facts->channels), error)) {
        close_radio(r);
        return NULL;
    }
    char name[64] = "";
    uhd_usrp_get_rx_subdev_name(r->usrp, 0, name, sizeof name - 1);
    r->is_bridged = strcmp(name, "SoapyRF") == 0;
    snprintf(facts->key, sizeof facts->key, "%s", r->is_bridged ? "" : "uhd");
    facts->integer_bytes = sizeof(int16_t);
    return r;
}

static bool range(void *handle, mcode_knob knob, double *low, double *high)
{
    const radio *r = handle;
    uhd_meta_range_handle ranges = NULL;
    if (uhd_meta_range_make(&ranges) != UHD_ERROR_NONE)
        return false;
    uhd_error status = UHD_ERROR_NOT_IMPLEMENTED;
    if (knob.kind == MCODE_GAIN)
        status = EITHER(r, uhd_usrp_get_, _gain_range)(r->usrp, knob.stage, knob.channel, ranges);
    else if (knob.kind == MCODE_FREQUENCY)
        status = EITHER(r, uhd_usrp_get_, _freq_range)(r->usrp, knob.channel, ranges);
    else if (knob.kind == MCODE_BANDWIDTH)
        status = EITHER(r, uhd_usrp_get_, _bandwidth_range)(r->usrp, knob.channel, ranges);
    const bool known = !status && !uhd_meta_range_start(ranges, low) &&
                       !uhd_meta_range_stop(ranges, high) && *low < *high;
    uhd_meta_range_free(&ranges);
    return known;
}

/* A USRP finds the nearest rate itself, and may change its clock for it. */
static size_t list_rates(void *handle, size_t channel, mcode_range *ranges)
{
    const radio *r = handle;
    uhd_meta_range_handle listed = NULL;
    size_t count = 0;
    if (!r->is_bridged || uhd_meta_range_make(&listed) != UHD_ERROR_NONE)
        return 0;
    if (EITHER(r, uhd_usrp_get_, _rates)(r->usrp, channel, listed) ||
        uhd_meta_range_size(listed, &count) || count > MCODE_MOST_RANGES)
        count = 0;
    for (size_t i = 0; i < count; i++) {
        uhd_range_t each = {0};
        uhd_meta_range_at(listed, i, &each);
        ranges[i] = (mcode_range){each.start, each.stop};
    }
    uhd_meta_range_free(&listed);
    return count;
}

static bool set(void *handle, mcode_knob knob, double value, mcode_error *error)
{
    const radio *r = handle;
    const size_t channel = knob.channel;
    if (knob.kind == MCODE_GAIN)
        return succeeded(EITHER(r, uhd_usrp_set_, _gain)(r->usrp, value, channel, knob.stage),
                         error);
    if (knob.kind == MCODE_BANDWIDTH)
        return succeeded(EITHER(r, uhd_usrp_set_, _bandwidth)(r->usrp, value, channel), error);
    if (knob.kind == MCODE_RATE)
        return succeeded(EITHER(r, uhd_usrp_set_, _rate)(r->usrp, value, channel), error);
    uhd_tune_request_t request = {
        value, UHD_TUNE_REQUEST_POLICY_AUTO, 0, UHD_TUNE_REQUEST_POLICY_AUTO, 0, (char[]){""}};
    uhd_tune_result_t result;
    return succeeded(EITHER(r, uhd_usrp_set_, _freq)(r->usrp, &request, channel, &result), error);
}

static double get(void *handle, mcode_knob knob)
{
    const radio *r = handle;
    uhd_error (*const getters[])(uhd_usrp_handle, size_t, double *) = {
        [MCODE_RATE] = EITHER(r, uhd_usrp_get_, _rate),
        [MCODE_FREQUENCY] = EITHER(r, uhd_usrp_get_, _freq),
        [MCODE_BANDWIDTH] = EITHER(r, uhd_usrp_get_, _bandwidth)};
    double value = NAN;
    if (knob.kind == MCODE_BANDWIDTH && !r->is_bridged) /* A USRP gives at least what was asked. */
        return value;
    const uhd_error status =
        knob.kind == MCODE_GAIN
            ? EITHER(r, uhd_usrp_get_, _gain)(r->usrp, knob.channel, knob.stage, &value)
            : getters[knob.kind](r->usrp, knob.channel, &value);
    return status == UHD_ERROR_NONE ? value : NAN;
}

/* A USRP starts with it off, and most complain of the call. A radio behind the bridge to SoapySDR
 * may start with it on. */
static bool stop_agc(void *handle, size_t channel, mcode_error *error)
{
    const radio *r = handle;
    return !r->is_bridged || succeeded(uhd_usrp_set_rx_agc(r->usrp, false, channel), error);
}

static void add_name(void *names, const char *name)
{
    mcode_names_add(names, name);
}

static void list(void *handle, mcode_choice choice, mcode_names *names)
{
    const radio *r = handle;
    uhd_error (*const lists[])(uhd_usrp_handle, size_t, uhd_string_vector_handle *) = {
        [MCODE_ANTENNA] = EITHER(r, uhd_usrp_get_, _antennas),
        [MCODE_CLOCK_SOURCE] = uhd_usrp_get_clock_sources,
        [MCODE_TIME_SOURCE] = uhd_usrp_get_time_sources,
        [MCODE_GAIN_STAGE] = EITHER(r, uhd_usrp_get_, _gain_names)};
    uhd_string_vector_handle strings = NULL;
    if (choice == MCODE_SETTING || uhd_string_vector_make(&strings) != UHD_ERROR_NONE)
        return;
    lists[choice](r->usrp, 0, &strings);
    hand_over(strings, add_name, names);
}

static bool choose(void *handle, mcode_choice choice, size_t channel, const char *name,
                   mcode_error *error)
{
    const radio *r = handle;
    if (choice == MCODE_ANTENNA)
        return succeeded(EITHER(r, uhd_usrp_set_, _antenna)(r->usrp, name, channel), error);
    return succeeded((choice == MCODE_CLOCK_SOURCE ? uhd_usrp_set_clock_source
                                                   : uhd_usrp_set_time_source)(r->usrp, name, 0),
                     error);
}

static bool set_time(void *handle, double seconds, bool at_next_pulse, mcode_error *error)
{
    const radio *r = handle;
    return succeeded((at_next_pulse ? uhd_usrp_set_time_next_pps : uhd_usrp_set_time_now)(
                         r->usrp, (int64_t)seconds, seconds - floor(seconds), 0),
                     error);
}

static bool make_stream(void *handle, size_t channels, size_t *buffer, mcode_error *error)
{
    radio *r = handle;
    uhd_stream_args_t arguments = {(char[]){"fc32"}, (char[]){"sc16"}, (char[]){""},
                                   (size_t[]){0, 1}, (int)channels};
    r->channels = channels;
    if (r->transmits)
        return succeeded(uhd_tx_streamer_make(&r->transmitter), error) &&
               succeeded(uhd_async_metadata_make(&r->event), error) &&
               succeeded(uhd_usrp_get_tx_stream(r->usrp, &arguments, r->transmitter), error) &&
               succeeded(uhd_tx_streamer_max_num_samps(r->transmitter, buffer), error);
    return succeeded(uhd_rx_streamer_make(&r->receiver), error) &&
           succeeded(uhd_rx_metadata_make(&r->received), error) &&
           succeeded(uhd_usrp_get_rx_stream(r->usrp, &arguments, r->receiver), error) &&
           succeeded(uhd_rx_streamer_max_num_samps(r->receiver, buffer), error);
}

static bool start_receiving(radio *r, double time, mcode_error *error)
{
    uhd_stream_cmd_t command = {UHD_STREAM_MODE_START_CONTINUOUS,
                                .stream_now = isnan(time) && r->channels == 1};
    if (!command.stream_now && isnan(time)) {
        if (!succeeded(uhd_usrp_get_time_now(r->usrp, 0, &command.time_spec_full_secs,
                                             &command.time_spec_frac_secs),
                       error))
            return false;
        command.time_spec_frac_secs += ALIGNED_START;
    } else if (!command.stream_now) {
        command.time_spec_full_secs = (int64_t)time;
        command.time_spec_frac_secs = time - floor(time);
    }
    return succeeded(uhd_rx_streamer_issue_stream_cmd(r->receiver, &command), error);
}

static bool start(void *handle, double time, mcode_error *error)
{
    radio *r = handle;
    r->start_time = time;
    return r->active = r->transmits || start_receiving(r, time, error);
}

static bool read_samples(void *handle, mcode_complex *const *samples,
                         mcode_radio_transfer *transfer, mcode_error *error)
{
    radio *r = handle;
    uhd_rx_metadata_error_code_t code = UHD_RX_METADATA_ERROR_CODE_NONE;
    if (!succeeded(uhd_rx_streamer_recv(r->receiver, (void **)samples, transfer->count,
                                        &r->received, MCODE_RADIO_PATIENCE, false,
                                        &transfer->count),
                   error))
        return false;
    uhd_rx_metadata_error_code(r->received, &code);
    int64_t seconds = 0;
    uhd_rx_metadata_has_time_spec(r->received, &transfer->has_time);
    uhd_rx_metadata_time_spec(r->received, &seconds, &transfer->time);
    transfer->time += (double)seconds;
    transfer->faults =
        code != UHD_RX_METADATA_ERROR_CODE_NONE && code != UHD_RX_METADATA_ERROR_CODE_TIMEOUT;
    return code != UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND ||
           MCODE_FAIL(error, MCODE_IO_FAILED, "the time to start had passed");
}

static bool write_samples(void *handle, const mcode_complex *samples,
                          mcode_radio_transfer *transfer, mcode_error *error)
{
    return succeeded(send(handle, samples, &transfer->count, false), error);
}

static bool poll(void *handle, unsigned *faults, mcode_error *error)
{
    radio *r = handle;
    for (int i = 0; i < MCODE_MOST_EVENTS && r->transmits; i++) {
        bool has_event = false;
        uhd_async_metadata_event_code_t code = UHD_ASYNC_METADATA_EVENT_CODE_BURST_ACK;
        if (uhd_tx_streamer_recv_async_msg(r->transmitter, &r->event, 0, &has_event) || !has_event)
            break;
        uhd_async_metadata_event_code(r->event, &code);
        if (code == UHD_ASYNC_METADATA_EVENT_CODE_TIME_ERROR && !isnan(r->start_time))
            return MCODE_FAIL(error, MCODE_IO_FAILED, "the time to start had passed");
        *faults += code != UHD_ASYNC_METADATA_EVENT_CODE_BURST_ACK &&
                   code != UHD_ASYNC_METADATA_EVENT_CODE_USER_PAYLOAD;
    }
    return true;
}

const mcode_radio_driver *mcode_driver(void)
{
    static const mcode_radio_driver driver = {.find = find,
                                              .open = open_radio,
                                              .close = close_radio,
                                              .range = range,
                                              .list_rates = list_rates,
                                              .set = set,
                                              .get = get,
                                              .stop_agc = stop_agc,
                                              .list = list,
                                              .choose = choose,
                                              .set_time = set_time,
                                              .make_stream = make_stream,
                                              .start = start,
                                              .read = read_samples,
                                              .write = write_samples,
                                              .poll = poll};
    return &driver;
}
