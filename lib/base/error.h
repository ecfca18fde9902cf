/* Reporting errors and checking configurations. Each check returns false once it has failed. */
#ifndef MCODE_BASE_ERROR_H
#define MCODE_BASE_ERROR_H

#include <multicode/api.h>

__attribute__((format(printf, 3, 4))) void mcode_set_error(mcode_error *error, mcode_status status,
                                                           const char *format, ...);

/* Macros, so that compilers and analysers see that the result is false. */
#define MCODE_FAIL(error, status, ...) (mcode_set_error(error, status, __VA_ARGS__), false)
#define MCODE_INVALID(error, ...) MCODE_FAIL(error, MCODE_INVALID_ARGUMENT, __VA_ARGS__)

bool mcode_check_range(const char *name, double value, double low, double high, mcode_error *error);

/* Builds a list as in "a, b or c". */
void mcode_append_choice(char *list, size_t size, const char *choice, bool is_last);

/* Finds `name` in `names`; the error lists them all. */
bool mcode_find_name(const char *what, const char *name, const char *const *names, size_t count,
                     size_t *index, mcode_error *error);

/* Lays a caller's configuration, which may be from an older header, over the `defaults`. */
bool mcode_load_config(void *defaults, const void *config, mcode_error *error);

/* calloc that reports its failure. Large blocks take no memory until they are written. */
void *mcode_allocate(size_t count, size_t size, mcode_error *error);

#endif
