#include "base/signals.h"

#include <unistd.h>

enum { PATIENCE_SECONDS = 3 };

volatile sig_atomic_t stop_signal;

/* It interrupts a write to a pipe that nobody reads, which would otherwise never end. */
static void nudge(int unused)
{
    (void)unused;
    alarm(PATIENCE_SECONDS);
}

static void note(int number)
{
    stop_signal = number;
    nudge(0);
}

static void catch_signal(int number)
{
    sigaction(number,
              &(struct sigaction){.sa_handler = note, .sa_flags = SA_RESTART | SA_RESETHAND}, NULL);
}

void catch_stop_signals(void)
{
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = nudge}, NULL);
    catch_signal(SIGINT);
    catch_signal(SIGTERM);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) /* as it is under nohup */
        catch_signal(SIGHUP);
}

int unless_stopped(int status)
{
    if (stop_signal)
        raise(stop_signal);
    return status;
}
