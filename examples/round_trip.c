/* Sends one packet to a receiver. Build it with: cc round_trip.c -lmulticode */
#include <multicode/receiver.h>

#include <stdio.h>

static void print_packet(void *context, const mcode_burst *burst)
{
    if (burst->ok)
        fwrite(burst->packet.payload, 1, burst->packet.byte_count, context);
}

int main(void)
{
    const mcode_transmitter_config sender = mcode_transmitter_defaults();
    mcode_receiver_config listener = mcode_receiver_defaults();
    listener.on_burst = print_packet;
    listener.context = stdout;

    mcode_error error;
    mcode_transmitter *transmitter = mcode_transmitter_create(&sender, &error);
    mcode_receiver *receiver = mcode_receiver_create(&listener, &error);
    const mcode_packet packet = {.payload = (const uint8_t *)"hello\n", .byte_count = 6};
    const bool ready =
        transmitter && receiver && mcode_transmitter_load(transmitter, &packet, &error);
    if (!ready)
        fprintf(stderr, "%s\n", error.message);

    while (ready && mcode_transmitter_remaining(transmitter) > 0) {
        mcode_complex samples[1000];
        const mcode_complex *antennas[] = {samples};
        mcode_receiver_push(receiver, antennas, mcode_transmitter_read(transmitter, samples, 1000));
    }
    mcode_receiver_destroy(receiver);
    mcode_transmitter_destroy(transmitter);
    return !ready;
}
