/* Draws with the scripts of python/multicode/, which are built in. MULTICODE_PYTHON overrides the
 * interpreter. */
#ifndef MCODE_APPS_BASE_PLOTTING_H
#define MCODE_APPS_BASE_PLOTTING_H

#include "io/file.h"

typedef enum { CURVES_SCRIPT, RECORDING_SCRIPT } plot_script;

enum { MAX_SCRIPT_WORDS = 5 };

/* Finds out, before a long run, whether the plot can be made. `name` is NULL for none, and must not
 * be `other`, which need not be open. */
bool check_plot(const char *name, const mcode_file *other, mcode_error *error);
/* `words` are its arguments, up to a NULL, and `text` its input. */
bool run_plot_script(plot_script script, const char *const *words, const char *text, size_t length,
                     mcode_error *error);

#endif
