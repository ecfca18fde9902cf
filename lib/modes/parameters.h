/* The settings that a mode takes. Its checks, the command's options and help, and the settings that
 * the tests draw all follow from these. */
#ifndef MCODE_MODES_PARAMETERS_H
#define MCODE_MODES_PARAMETERS_H

#include <multicode/transmitter.h>

enum { MCODE_MAX_PARAMETERS = 8 }; /* of one mode */

/* Its value is the number, 0 or 1 for a flag, or a name's place in `names`. */
typedef struct {
    const char *option;
    const char *field; /* of mcode_transmitter_config */
    size_t offset;
    bool is_flag;
    const char *meaning;
    int low;
    int high;
    int power_of; /* if not 0, the value must be a power of this */
    int usual;    /* what a field of 0 or NULL stands for */
    const char *const *names;
} mcode_parameter;

/* The first four members. */
#define MCODE_PARAMETER(option, field)                                                             \
    option, #field, offsetof(mcode_transmitter_config, field),                                     \
        _Generic(((mcode_transmitter_config *)0)->field, bool                                      \
                 : true, default                                                                   \
                 : false)

/* Lists what it may be, as in "8, 16, 32 or 64". */
void mcode_parameter_describe(const mcode_parameter *parameter, char *text, size_t size);
/* Returns false if the configuration's value is not allowed. */
bool mcode_parameter_read(const mcode_parameter *parameter, const mcode_transmitter_config *config,
                          int *value, mcode_error *error);

#endif
