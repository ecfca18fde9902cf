/* Where `rx` writes payloads: one file, or one for each user of the uplink. */
#ifndef MCODE_APPS_MODEM_USER_FILES_H
#define MCODE_APPS_MODEM_USER_FILES_H

#include "io/file.h"

#include <multicode/transmitter.h>

typedef struct {
    size_t count;
    char names[MCODE_MAX_USERS][MCODE_LONGEST_NAME];
    mcode_file files[MCODE_MAX_USERS];
} user_files;

/* With users, %u in the pattern stands for the user, and %% for %. */
bool name_user_files(user_files *outputs, const char *pattern, int users, mcode_error *error);

static inline const mcode_file *file_of_user(const user_files *outputs, int user)
{
    return &outputs->files[outputs->count > 1 ? user : 0];
}

#endif
