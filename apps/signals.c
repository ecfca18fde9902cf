#include "signals.h"

#include <errno.h>
#include <poll.h>

volatile sig_atomic_t stop_signal;

static void note(int number)
{
    stop_signal = number;
}

static void catch_signal(int number)
{
    struct sigaction action = {.sa_handler = note, .sa_flags = SA_RESTART | SA_RESETHAND};
    sigaction(number, &action, NULL);
}

void catch_stop_signals(void)
{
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
