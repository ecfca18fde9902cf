/* Takes a signal that was found out of the samples, so that it neither hides weaker codes nor
 * passes for them. Its pulse shape and near echoes are learnt from the samples, and so is a gain
 * for each period. */
#ifndef MCODE_SCAN_CANCELLER_H
#define MCODE_SCAN_CANCELLER_H

#include "sync/code_search.h"

bool mcode_cancel_signal(const mcode_scan_input *input, const mcode_code_signal *signal,
                         mcode_error *error);

#endif
