/* One line of JSON for each burst. docs/command.md lists the fields. */
#ifndef MCODE_IO_REPORT_H
#define MCODE_IO_REPORT_H

#include "io/file.h"

#include <jansson.h>
#include <multicode/receiver.h>

/* `chip_rate` is 0 if it is not known. */
bool mcode_write_report(const mcode_file *file, const mcode_burst *burst, double chip_rate,
                        mcode_time time, mcode_error *error);
/* The same as an object, which the caller owns. */
json_t *mcode_report_of(const mcode_burst *burst, double chip_rate, mcode_time time);

#endif
