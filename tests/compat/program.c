/* Written against release 0.1, and never to be changed. It prints a recording's payloads, and then
 * sends them through a channel and prints them again. */
#include <multicode/channel.h>
#include <multicode/receiver.h>
#include <multicode/recording.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PIECE = 1000 };

static mcode_error error;
static uint8_t text[MCODE_MAX_PACKET_BYTES];
static size_t length;

static void insist(bool condition)
{
    if (condition)
        return;
    fprintf(stderr, "%s\n", error.message);
    exit(EXIT_FAILURE);
}

static void print_payload(void *stream, const mcode_burst *burst)
{
    insist(burst->ok && burst->path_count > 0 && burst->paths[0][0].delay_chips == 0);
    fwrite(burst->packet.payload, 1, burst->packet.byte_count, stream);
    memcpy(text + length, burst->packet.payload, burst->packet.byte_count);
    length += burst->packet.byte_count;
}

static void replay(const char *name, mcode_receiver *receiver)
{
    mcode_recording_config config = mcode_recording_defaults();
    config.file_name = name;
    mcode_recording *recording = mcode_recording_create(&config, &error);
    insist(recording && mcode_recording_describe(recording)->antennas == 1);
    for (size_t count = 1; count > 0;) {
        const mcode_complex *samples[MCODE_MAX_ANTENNAS];
        insist(mcode_recording_read(recording, PIECE, samples, &count, &error));
        mcode_receiver_push(receiver, samples, count);
    }
    mcode_receiver_flush(receiver);
    mcode_recording_destroy(recording);
}

static void send_again(mcode_receiver *receiver)
{
    mcode_transmitter_config sender = mcode_transmitter_defaults();
    mcode_channel_config air = mcode_channel_defaults();
    sender.mode = "cmt";
    air.cfo = 0.02;
    air.noise_variance = 0.01;
    mcode_transmitter *transmitter = mcode_transmitter_create(&sender, &error);
    mcode_channel *channel = mcode_channel_create(&air, &error);
    const mcode_packet packet = {.payload = text, .byte_count = length};
    insist(transmitter && channel && mcode_transmitter_load(transmitter, &packet, &error));
    insist(mcode_channel_max_output(channel, PIECE) <= 4 * PIECE);
    while (mcode_transmitter_remaining(transmitter) > 0) {
        mcode_complex sent[PIECE];
        mcode_complex received[4 * PIECE];
        size_t count = mcode_transmitter_read(transmitter, sent, PIECE);
        count = mcode_channel_process(channel, sent, count, (mcode_complex *[]){received});
        mcode_receiver_push(receiver, (const mcode_complex *[]){received}, count);
    }
    mcode_receiver_flush(receiver);
    mcode_channel_destroy(channel);
    mcode_transmitter_destroy(transmitter);
}

int main(int argc, char **argv)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.on_burst = print_payload;
    config.context = stdout;
    config.users = 4;
    /* As from a header that ended here: the library must not read the rest. */
    config.size = offsetof(mcode_receiver_config, offset);
    config.threads = -1;
    mcode_receiver *receiver = mcode_receiver_create(&config, &error);
    insist(receiver && argc == 2);
    replay(argv[1], receiver);
    send_again(receiver);
    mcode_receiver_destroy(receiver);
    return EXIT_SUCCESS;
}
