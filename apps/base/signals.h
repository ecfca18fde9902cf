/* SIGINT, SIGTERM and SIGHUP ask a command to stop, and to leave its files valid and its radio off.
 * A second one kills it. */
#ifndef MCODE_APPS_BASE_SIGNALS_H
#define MCODE_APPS_BASE_SIGNALS_H

#include <signal.h>

#define PAUSE_SECONDS 0.1 /* the longest wait for input, between two looks at `stop_signal` */

extern volatile sig_atomic_t stop_signal; /* 0 until one comes */

/* Call it before the outputs are made. No wait for input may then be without a limit. */
void catch_stop_signals(void);
/* Dies of the signal, if one came, so that the exit status tells. Otherwise it returns `status`. */
int unless_stopped(int status);

#endif
