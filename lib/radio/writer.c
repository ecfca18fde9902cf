#include "radio/writer.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"

#define IDLE_LEAD 0.05 /* seconds queued, beyond two buffers */
#define LONGEST_STALL 10.0

/* A HackRF's buffer in samples, and then counts of buffers. */
enum { LEAST_BUFFER = 131072, LOST_AT_START = 4, LONGEST_QUEUE = 16 };

static double seconds_of(const mcode_radio_writer *writer, size_t samples)
{
    return (double)samples / writer->radio->rate;
}

static bool send(mcode_radio_writer *writer, const mcode_complex *samples, size_t count,
                 mcode_error *error)
{
    const mcode_radio *radio = writer->radio;
    for (size_t done = 0; done < count;) {
        mcode_transfer transfer = {.count = count - done};
        if (!radio->driver->write(radio->device, samples + done, &transfer, error))
            return mcode_radio_failed(radio, "send to", error);
        const double now = mcode_seconds();
        done += transfer.count;
        writer->underflows += transfer.faults;
        if (transfer.count > 0)
            writer->due = fmax(writer->due, now) + seconds_of(writer, transfer.count);
        else if (now > writer->due + LONGEST_STALL)
            return MCODE_FAIL(error, MCODE_IO_FAILED, "the radio %.800s has stopped taking samples",
                              radio->name);
    }
    return true;
}

static bool send_zeros(mcode_radio_writer *writer, size_t count, mcode_error *error)
{
    static const mcode_complex zeros[8192];
    writer->since_signal += count;
    for (size_t done = 0; done < count; done += MCODE_COUNT(zeros))
        if (!send(writer, zeros, MCODE_MIN(count - done, MCODE_COUNT(zeros)), error))
            return false;
    return true;
}

static double seconds_to_start(const mcode_radio *radio)
{
    return fmax(radio->start_time - mcode_read_clock(CLOCK_REALTIME), 0);
}

bool mcode_radio_writer_start(mcode_radio_writer *writer, mcode_radio *radio,
                              const volatile int *interrupted, mcode_error *error)
{
    while (seconds_to_start(radio) > 1 && !*interrupted)
        mcode_sleep(MCODE_RADIO_PATIENCE);
    if (*interrupted || !mcode_radio_start(radio, error))
        return false;
    *writer = (mcode_radio_writer){radio, MCODE_MAX(radio->buffer, LEAST_BUFFER),
                                   .due = mcode_seconds() + seconds_to_start(radio)};
    return !isnan(radio->start_time) ||
           send_zeros(writer, LOST_AT_START * writer->buffer + writer->buffer / 4, error);
}

bool mcode_radio_write(mcode_radio_writer *writer, const mcode_complex *samples, size_t count,
                       mcode_error *error)
{
    writer->since_signal = 0;
    return send(writer, samples, count, error);
}

bool mcode_radio_idle(mcode_radio_writer *writer, mcode_error *error)
{
    const double lead = IDLE_LEAD + seconds_of(writer, 2 * writer->buffer);
    while (writer->since_signal < writer->buffer || writer->due < mcode_seconds() + lead)
        if (!send_zeros(writer, writer->buffer / 8, error))
            return false;
    return true;
}

/* A queue that seems longer than a radio's can be was emptied faster than its rate. */
bool mcode_radio_drain(mcode_radio_writer *writer, mcode_error *error)
{
    if (!send_zeros(writer, 3 * writer->buffer, error))
        return false;
    const double queued =
        fmin(writer->due - mcode_seconds(),
             seconds_to_start(writer->radio) + seconds_of(writer, LONGEST_QUEUE * writer->buffer));
    mcode_sleep(queued - seconds_of(writer, writer->buffer / 4));
    return true;
}
