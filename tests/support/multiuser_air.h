/* Several senders on one air. */
#ifndef MCODE_TESTS_MULTIUSER_AIR_H
#define MCODE_TESTS_MULTIUSER_AIR_H

#include "air.h"

enum { SEQUENCES = 1000 }; /* for each user */

air send_as(int user, const char *fec, traffic plan);
air noise(size_t count, size_t antennas, double variance);
double cfo_of(int user);
/* Through the user's own offsets and three paths of power 1. */
void mix_in(air *sum, const air *sent, int user, double gain_db, size_t start);
mcode_receiver_config listening_for(int users);

#endif
