#include "base/plotting.h"

#include "base/error.h"
#include "base/numeric.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/wait.h>
#include <unistd.h>

/* With -c, Python would import from the current folder first. */
#define START "import sys; sys.path = [folder for folder in sys.path if folder]; "

extern char **environ;

static const unsigned char curves_script[] = {
#include "plot.inc"
    0};
static const unsigned char recording_script[] = {
#include "plot_recording.inc"
    0};

/* The words go straight to the interpreter; no shell sees them. `words[0]` is filled in. */
static bool run_python(const char **words, const mcode_file *input, const char *trouble,
                       mcode_error *error)
{
    const char *chosen = getenv("MULTICODE_PYTHON");
    words[0] = chosen && *chosen ? chosen : MCODE_PYTHON;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (input)
        posix_spawn_file_actions_adddup2(&actions, input->descriptor, STDIN_FILENO);
    pid_t child = 0;
    const int failure =
        posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (failure)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "--plot cannot run %.800s: %s", words[0],
                          strerror(failure));
    int status = 1;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0 ||
           MCODE_FAIL(error, MCODE_IO_FAILED, "--plot failed: %.800s %s", words[0], trouble);
}

static bool is_writable(const char *name, const mcode_file *other, mcode_error *error)
{
    const bool existed = access(name, F_OK) == 0;
    mcode_file file = {0};
    bool ok = mcode_file_open_kept(&file, name, error);
    if (ok && mcode_file_is_same(&file, other))
        ok = MCODE_INVALID(error, "%.800s is named for two outputs", name);
    mcode_file_close(&file, NULL);
    if (ok && !existed)
        unlink(name);
    return ok;
}

bool check_plot(const char *name, const mcode_file *other, mcode_error *error)
{
    if (!name)
        return true;
    const char *dot = strrchr(name, '.');
    if (!dot || (strcasecmp(dot, ".png") != 0 && strcasecmp(dot, ".svg") != 0 &&
                 strcasecmp(dot, ".pdf") != 0))
        return MCODE_INVALID(error, "--plot must end in .png, .svg or .pdf, not '%.800s'", name);
    const char *words[] = {
        NULL, "-c", START "import importlib.util as u; sys.exit(not u.find_spec('matplotlib'))",
        NULL};
    return is_writable(name, other, error) &&
           run_python(words, NULL,
                      "has no Matplotlib; install it, or name another Python in MULTICODE_PYTHON",
                      error);
}

bool run_plot_script(plot_script script, const char *const *words, const char *text, size_t length,
                     mcode_error *error)
{
    const char *start = START "exec(sys.argv.pop(1))";
    const unsigned char *code = script == CURVES_SCRIPT ? curves_script : recording_script;
    const char *line[4 + MAX_SCRIPT_WORDS + 1] = {NULL, "-c", start, (const char *)code};
    for (size_t i = 0; words[i]; i++)
        line[4 + i] = words[i];
    mcode_file input = {0};
    const bool ok =
        mcode_file_open_scratch(&input, error) && mcode_file_write(&input, text, length, error) &&
        mcode_file_seek(&input, 0, error) && run_python(line, &input, "could not draw it", error);
    mcode_file_close(&input, NULL);
    return ok;
}
