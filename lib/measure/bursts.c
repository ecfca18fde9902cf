#include "measure/bursts.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"

#include <stdlib.h>

mcode_bursts *mcode_bursts_create(const mcode_measure_plan *plan, mcode_error *error)
{
    const mcode_bursts_kind *kind =
        plan->experiment->send ? &mcode_frame_bursts : &mcode_packet_bursts;
    mcode_bursts *bursts = mcode_allocate(1, kind->size, error);
    if (!bursts)
        return NULL;
    *bursts = (mcode_bursts){kind, .plan = plan};
    if (kind->set_up(bursts, error))
        return bursts;
    mcode_bursts_destroy(bursts);
    return NULL;
}

void mcode_bursts_destroy(mcode_bursts *bursts)
{
    if (bursts)
        bursts->kind->release(bursts);
    free(bursts);
}

double mcode_drain_power(mcode_transmitter *transmitter)
{
    const size_t count = mcode_transmitter_remaining(transmitter);
    mcode_complex samples[1024];
    double energy = 0;
    while (mcode_transmitter_remaining(transmitter) > 0)
        energy += mcode_energy(samples,
                               mcode_transmitter_read(transmitter, samples, MCODE_COUNT(samples)));
    return energy / (double)count;
}
