/* The codes that `scan --codes` names: FAMILY[:LENGTH[:FIRST-LAST]], strings of bits, or a file. */
#ifndef MCODE_APPS_SCAN_CODE_SET_H
#define MCODE_APPS_SCAN_CODE_SET_H

#include <multicode/api.h>

typedef struct {
    mcode_complex *codes; /* each of mean power 1; released with free(), also after a failure */
    int count;
    int chips;
    int first_number;
    bool is_file;
} code_set;

bool load_code_set(const char *name, code_set *set, mcode_error *error);

#endif
