/* What the experiments on whole links share: random packets and offsets, and a receiver that is
 * judged by the packets that it delivers. */
#ifndef MCODE_SIM_PACKET_CHECKER_H
#define MCODE_SIM_PACKET_CHECKER_H

#include "sim/link_experiment.h"

#include <multicode/receiver.h>

enum { MCODE_HEADERS_LOST, MCODE_WRONG_PAYLOADS, MCODE_SNR_DB_SUM }; /* of a tally */

typedef struct {
    mcode_receiver *receiver;
    size_t count;
    const mcode_packet *sent; /* one for each user, from the scenario's on */
    size_t first_user;
    bool found[MCODE_MAX_USERS];
    bool delivered[MCODE_MAX_USERS];
    size_t bit_errors[MCODE_MAX_USERS]; /* of the best reading, if it was found */
    size_t wrong;
} mcode_packet_checker;

bool mcode_check_link_scenario(const mcode_link_scenario *scenario, mcode_error *error);
/* `payload` is the packet's own. */
void mcode_draw_packet(mcode_packet *packet, uint8_t *payload, mcode_random *random);
/* With offsets within those given, and a delay of up to a chip. */
mcode_channel_config mcode_draw_channel(const mcode_channel_config *limits, mcode_random *random);

/* Between the packet and the burst's payload or guess, which has its length. */
size_t mcode_payload_bit_errors(const mcode_packet *sent, const mcode_burst *burst);
/* One that receives the scenario's `user_count` users, and gives guesses. */
mcode_receiver_config mcode_link_receiver_config(const mcode_link_scenario *scenario,
                                                 const char *receiver, size_t user_count);

/* Its receiver must be destroyed by the caller. */
bool mcode_packet_checker_init(mcode_packet_checker *checker, const mcode_link_scenario *scenario,
                               const char *receiver, size_t count, const mcode_packet *sent,
                               mcode_error *error);
/* Ends a trial's stream, and adds it as one cluster. A packet that was not found counts as half
 * its bits. */
void mcode_packet_checker_finish(mcode_packet_checker *checker, mcode_tally *tally);

#endif
