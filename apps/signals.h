/* SIGINT and SIGTERM ask a command to stop, and to leave its files valid. A second one kills it. */
#ifndef MCODE_APPS_SIGNALS_H
#define MCODE_APPS_SIGNALS_H

#include "io/file.h"

#include <signal.h>

extern volatile sig_atomic_t stop_signal; /* 0 until one comes */

void catch_stop_signals(void);
/* Dies of the signal, if one came, so that the exit status tells. Otherwise it returns `status`. */
int unless_stopped(int status);

/* True if a read will not block, within that time. */
bool is_ready(const mcode_file *file, double seconds);
/* Returns false if it is told to stop first. */
bool wait_for_input(const mcode_file *file);

#endif
