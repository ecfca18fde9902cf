/* Scores are J / 2. */
#include "mlse/max_log.h"

#include "base/numeric.h"

#include <string.h>

/* With two states only half the difference of their scores matters. This is what a bit with that
 * soft value adds to its neighbour's. */
static float extrinsic(float soft, float overlap)
{
    return (fabsf(soft - overlap) - fabsf(soft + overlap)) / 2;
}

static void search_two_states(const float *rows, size_t width, size_t count, size_t decided,
                              size_t settled, float *work, float *soft)
{
    float *from_before = work + 2;
    float *from_after = from_before + count;
    float forward = work[1];
    float backward = 0;
    /* Each direction is a chain of latencies, so they run side by side. */
    for (size_t k = 0, l = count - 1; k < count; k++, l--) {
        const float *row = rows + k * width;
        from_before[k] = forward = *row + extrinsic(forward, row[MCODE_TERM_GRAM + 1]);
        row = rows + l * width;
        from_after[l] = backward;
        backward = extrinsic(*row + backward, row[MCODE_TERM_GRAM + 1]);
    }
    for (size_t k = 0; k < decided; k++)
        soft[k] = from_before[k] + from_after[k];
    work[1] = settled ? from_before[settled - 1] : work[1];
}

void mcode_max_log(const mcode_kernels *kernels, const mcode_term_layout *layout, const float *rows,
                   size_t count, size_t decided, size_t settled, float *work, float *soft)
{
    _Static_assert(MCODE_TERM_MATCHED == 0 && MCODE_TERM_GRAM == 1, "the kernel's rows are these");
    if (decided == 0)
        return;
    if (layout->memory > 1) {
        kernels->max_log(
            &(mcode_max_log_pass){layout->memory, layout->width, rows, count, decided, work, soft});
        memmove(work, work + (settled << layout->memory), sizeof *work << layout->memory);
    } else if (layout->memory == 1) {
        search_two_states(rows, layout->width, count, decided, settled, work, soft);
    } else {
        for (size_t k = 0; k < decided; k++)
            soft[k] = rows[k * layout->width];
    }
}
