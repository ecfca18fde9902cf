/* `multicode rx`: on a file of noise, and on a stream of bursts from a pipe and one ten times as
 * long. */
#include "bench.h"

#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

enum { SHORT_LOOPS = 20, NOISE_LOOPS = 10, TURNS = 3, NO_PACKET = 3 };

typedef struct {
    double seconds;
    double megabytes;
} cost;

/* getrusage would count the memory of the process that started it. */
static double peak_megabytes(pid_t child)
{
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/status", (int)child);
    FILE *status = fopen(line, "r");
    double kilobytes = 0;
    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0)
            kilobytes = strtod(line + 6, NULL);
    require(status && fclose(status) == 0 && kilobytes > 0, "the peak memory is known");
    return kilobytes * 1024 / 1e6;
}

static double seconds_of_children(void)
{
    struct rusage used;
    getrusage(RUSAGE_CHILDREN, &used);
    return (double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
           1e-6 * (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec);
}

static cost receive(const mcode_workload *load, size_t loops)
{
    int ends[2];
    require(pipe(ends) == 0, "there is a pipe");
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
    posix_spawn_file_actions_addclose(&actions, ends[1]);
    char *words[] = {MCODE_COMMAND, "rx", "--quiet", "-", "/dev/null", NULL};
    const double before = seconds_of_children();
    pid_t child = 0;
    require(posix_spawn(&child, words[0], &actions, NULL, words, environ) == 0, "rx starts");
    posix_spawn_file_actions_destroy(&actions);
    close(ends[0]);
    const size_t bytes = load->count * sizeof *load->samples;
    for (size_t i = 0; i < loops; i++)
        require(write(ends[1], load->samples, bytes) == (ssize_t)bytes, "rx takes its input");
    const double megabytes = peak_megabytes(child);
    close(ends[1]);
    int status = 0;
    require(waitpid(child, &status, 0) == child && status == 0, "rx misses no packet");
    return (cost){seconds_of_children() - before, megabytes};
}

static void measure(cost *longer, cost *shorter)
{
    mcode_workload load;
    start_workload(&load, "mdmc", 1);
    *longer = *shorter = (cost){INFINITY, 0};
    for (int turn = 0; turn < 2 * TURNS; turn++) {
        cost *best = turn % 2 ? longer : shorter;
        const cost now = receive(&load, turn % 2 ? 10 * SHORT_LOOPS : SHORT_LOOPS);
        *best = (cost){fmin(best->seconds, now.seconds), fmax(best->megabytes, now.megabytes)};
    }
    mcode_workload_release(&load);
}

rates job_tenfold_time(void)
{
    cost longer, shorter;
    measure(&longer, &shorter);
    return (rates){longer.seconds, shorter.seconds};
}

rates job_tenfold_memory(void)
{
    cost longer, shorter;
    measure(&longer, &shorter);
    return (rates){longer.megabytes, shorter.megabytes};
}

typedef struct {
    mcode_workload load;
    char name[32];
    const char *option;
} noise_job;

static double by_command(void *context)
{
    noise_job *j = context;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    char *words[] = {MCODE_COMMAND, "rx",    (char *)j->option, "--format",
                     "cf32",        j->name, "/dev/null",       NULL};
    pid_t child = 0;
    int status = 0;
    require(posix_spawn(&child, words[0], &actions, NULL, words, environ) == 0, "rx starts");
    posix_spawn_file_actions_destroy(&actions);
    require(waitpid(child, &status, 0) == child && WEXITSTATUS(status) == NO_PACKET,
            "rx finds nothing");
    return (double)(NOISE_LOOPS * j->load.count);
}

static double by_library(void *context)
{
    noise_job *j = context;
    require(mcode_workload_receive(&j->load, NOISE_LOOPS), "the library finds nothing");
    return (double)(NOISE_LOOPS * j->load.count);
}

/* From the process's start to its end, against a receiver that is warm and has its input in memory.
 */
rates job_command(const job_setting *setting)
{
    noise_job j = {.name = "/tmp/multicode-noise-XXXXXX", .option = setting->option};
    start_workload(&j.load, "noise", 1);
    const int file = mkstemp(j.name);
    const size_t bytes = j.load.count * sizeof *j.load.samples;
    for (size_t i = 0; i < NOISE_LOOPS; i++)
        require(write(file, j.load.samples, bytes) == (ssize_t)bytes, "the noise is written");
    close(file);
    const rates measured = race((contender){.work = by_command, .by_wall_clock = true},
                                (contender){.work = by_library, .by_wall_clock = true}, &j);
    unlink(j.name);
    mcode_workload_release(&j.load);
    return measured;
}
