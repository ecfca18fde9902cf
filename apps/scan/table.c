#include "scan/table.h"

#include "base/error.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static bool write_line(const scan_table *table, const char *line, mcode_error *error)
{
    return !table->csv.name || mcode_file_write(&table->csv, line, strlen(line), error);
}

bool scan_table_start(const scan_table *table, mcode_error *error)
{
    return write_line(table,
                      table->has_bursts ? "code,offset_hz,sample,strength,samples\n"
                                        : "code,offset_hz,sample,strength\n",
                      error);
}

bool scan_table_add(scan_table *table, const scan_row *row, mcode_error *error)
{
    FILE *screen = table->csv.is_standard ? stderr : stdout;
    char length[32] = "";
    char line[160];
    if (table->has_bursts)
        snprintf(length, sizeof length, ",%" PRIu64, row->end_sample - row->sample);
    snprintf(line, sizeof line, "%d,%.7g,%" PRIu64 ",%.2f%s\n", row->code, row->offset_hz,
             row->sample, row->strength, length);
    if (!write_line(table, line, error))
        return false;
    if (table->rows++ == 0)
        fprintf(screen, "code    offset_hz       sample   strength%s\n",
                table->has_bursts ? "      samples" : "");
    fprintf(screen, "%4d %12.1f %12" PRIu64 " %10.1f%*s\n", row->code, row->offset_hz, row->sample,
            row->strength, table->has_bursts ? 13 : 0, length + table->has_bursts);
    return fflush(screen) == 0 || MCODE_FAIL(error, MCODE_IO_FAILED, "cannot write the table");
}
