#include "signals.h"

#include <errno.h>
#include <poll.h>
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
}

int unless_stopped(int status)
{
    if (stop_signal)
        raise(stop_signal);
    return status;
}

bool is_ready(const mcode_file *file, double seconds)
{
    if (file->is_regular)
        return true;
    const int result =
        poll(&(struct pollfd){file->descriptor, POLLIN, 0}, 1, (int)(1000 * seconds));
    return result > 0 || (result < 0 && errno != EINTR);
}

bool wait_for_input(const mcode_file *file)
{
    while (!stop_signal && !is_ready(file, 0.2))
        continue;
    return !stop_signal;
}
