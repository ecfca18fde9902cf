/* The settings of a measurement, and their announcement: a first line of "measure", and then a line
 * with a name, a space and a value for each. */
#include "base/error.h"
#include "base/numeric.h"
#include "measure/measure.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { DEFAULT_FRAMES = 100, ANY_SNR_DB = 10, TEXT_SIZE = MCODE_MAX_PACKET_BYTES };

static sweep_axis levels_axis(const char *text)
{
    return (sweep_axis){{"levels", .help = "dB under full amplitude, in turn", .low = -150},
                        "level_db",
                        .text = text};
}

void add_measure_options(sweep *s, measurement *m, const char *end, const char *experiment)
{
    snprintf(m->name, sizeof m->name, "measure %s %s", end, experiment);
    s->syntax.name = m->name;
    m->experiment = experiment;
    m->first_axis_option = s->syntax.option_count;
    while (s->axis_count < MCODE_MAX_AXES && s->axes[s->axis_count].column)
        s->axis_count++;
    for (sweep_axis *axis = s->axes; axis + 1 < s->axes + s->axis_count; axis++) {
        if (axis->is_simulated)
            continue;
        add_axis_option(&s->syntax, axis);
        s->syntax.options[s->syntax.option_count - 1].value_name = axis->whole ? "N" : "X";
    }
    m->levels = levels_axis("0:-1:-10");
    m->frames = DEFAULT_FRAMES;
    const command_option frames = {"frames",
                                   "N",
                                   "bursts at each level",
                                   .whole = &m->frames,
                                   .low = 1,
                                   .high = MCODE_MAX_LEVEL_BURSTS};
    add_axis_option(&s->syntax, &m->levels);
    add_options(&s->syntax, &frames, 1);
    add_receiver_option(s);
    s->setting_count = s->syntax.option_count;
}

/* White space in a value means nothing. A text that is full stays so. */
static void announce(char *text, const char *name, const char *value)
{
    size_t used = strlen(text);
    if (!*value || used + strlen(name) + strlen(value) + 3 > TEXT_SIZE) {
        memset(text + used, '#', *value ? TEXT_SIZE - 1 - used : 0);
        return;
    }
    used += (size_t)snprintf(text + used, TEXT_SIZE - used, "%s ", name);
    for (; *value; value++)
        if ((unsigned char)*value > ' ')
            text[used++] = *value;
    text[used] = '\n';
}

static bool write_announcement(const sweep *s, measurement *m, mcode_error *error)
{
    char *text = m->announcement;
    char value[TEXT_SIZE];
    snprintf(text, TEXT_SIZE, MCODE_ANNOUNCEMENT_START "%s\n", m->experiment);
    snprintf(value, sizeof value, "%" PRIu64, s->output.seed);
    announce(text, "seed", value);
    for (const command_option *option = s->syntax.options;
         option < s->syntax.options + m->first_axis_option; option++) {
        format_option(option, value, sizeof value);
        announce(text, option->name, option->is_local || option->names_input ? "" : value);
    }
    const char *checksum = strrchr(s->output.input_note, ' ');
    announce(text, "signatures", checksum ? checksum : "");
    for (const sweep_axis *axis = s->axes; axis + 1 < s->axes + s->axis_count; axis++) {
        *value = 0;
        if (axis->text && !axis->option.is_local)
            format_axis_value(axis, axis->values[0], value, sizeof value);
        announce(text, axis->option.name, value);
    }
    m->plan.fingerprint = (uint32_t)crc32(0, (const uint8_t *)text, (unsigned)strlen(text));
    snprintf(value, sizeof value, "%d", m->frames);
    announce(text, "frames", value);
    announce(text, "levels", m->levels.text);
    return strlen(text) < TEXT_SIZE - 1 ||
           MCODE_INVALID(error, "the options must come to fewer than %d characters", TEXT_SIZE - 1);
}

static bool take_levels(mcode_measure_plan *plan, sweep_axis *levels, mcode_error *error)
{
    if (!parse_axis(levels, error))
        return false;
    if (levels->count > MCODE_MAX_LEVELS)
        return MCODE_INVALID(error, "--levels takes at most %d values", MCODE_MAX_LEVELS);
    plan->level_count = levels->count;
    memcpy(plan->levels_db, levels->values, levels->count * sizeof(double));
    return true;
}

bool plan_measurement(sweep *s, measurement *m, mcode_error *error)
{
    sweep_axis *snr = &s->axes[s->axis_count - 1];
    *snr = (sweep_axis){.column = snr->column, .absent = ANY_SNR_DB};
    for (sweep_axis *axis = s->axes; axis <= snr; axis++) {
        if (!parse_axis(axis, error))
            return false;
        if (axis->count > 1)
            return MCODE_INVALID(error, "--%s takes one value here, not %zu", axis->option.name,
                                 axis->count);
    }
    if (!parse_axis(&s->receivers, error) || !take_levels(&m->plan, &m->levels, error))
        return false;
    m->plan.experiment = s->runner.experiment;
    m->plan.point = point_at(s, 0);
    m->plan.seed = s->output.seed;
    m->plan.bursts = (size_t)m->frames;
    return write_announcement(s, m, error);
}

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return line + (*line != 0);
}

/* Copies up to a line's end or one of `stops`. It came from the air, so it may hold anything. */
static void copy_word(const char *from, const char *stops, char *word, size_t size)
{
    size_t length = 0;
    for (; *from && *from != '\n' && !strchr(stops, *from) && length + 1 < size; from++)
        word[length++] = (char)(*from >= ' ' && *from <= '~' ? *from : '?');
    word[length] = 0;
}

/* It is "" if the text has no such line. */
static const char *value_in(const char *text, const char *name, char value[TEXT_SIZE])
{
    const size_t length = strlen(name);
    *value = 0;
    for (const char *line = text; *line; line = next_line(line))
        if (strncmp(line, name, length) == 0 && line[length] == ' ')
            copy_word(line + length + 1, "", value, TEXT_SIZE);
    return value;
}

static void describe_setting(const char *name, const char *value, char *text, size_t size)
{
    const bool is_flag = strcmp(value, "yes") == 0;
    snprintf(text, size, "%s--%s%s%s%.100s", *value ? "" : "no ", name,
             *value && !is_flag ? " " : "",
             *value && strcmp(name, "signatures") == 0 ? "of CRC-32 " : "", is_flag ? "" : value);
}

/* Adds to the list each setting of `named` that differs. With `is_ours`, only those that the sender
 * lacks, since the others have been listed. */
static void list_differences(const char *named, bool is_ours, const char *theirs, const char *ours,
                             char *list, size_t size)
{
    for (const char *line = next_line(named); *line; line = next_line(line)) {
        char name[32];
        char values[2][TEXT_SIZE];
        char described[2][200];
        copy_word(line, " ", name, sizeof name);
        if (strcmp(value_in(theirs, name, values[0]), value_in(ours, name, values[1])) == 0 ||
            strcmp(name, "frames") == 0 || strcmp(name, "levels") == 0 || (is_ours && *values[0]))
            continue;
        for (size_t end = 0; end < 2; end++)
            describe_setting(name, values[end], described[end], sizeof described[end]);
        const size_t used = strlen(list);
        snprintf(list + used, size - used, "%sthe sender has %s, and this end has %s",
                 used ? "; " : "", described[0], described[1]);
    }
}

static bool was_given(const sweep *s, const char *name)
{
    const command_option *option = s->syntax.options;
    while (strcmp(option->name, name) != 0)
        option++;
    return option->was_given;
}

static bool take_schedule(const sweep *s, measurement *m, const char *text)
{
    char frames_text[TEXT_SIZE];
    char levels_text[TEXT_SIZE];
    const long frames = strtol(value_in(text, "frames", frames_text), NULL, 10);
    sweep_axis levels = levels_axis(value_in(text, "levels", levels_text));
    const mcode_measure_plan before = m->plan;
    if (frames < 1 || frames > MCODE_MAX_LEVEL_BURSTS || !take_levels(&m->plan, &levels, NULL))
        return false;
    bool are_same = levels.count == before.level_count;
    for (size_t i = 0; i < levels.count; i++)
        are_same &= levels.values[i] == before.levels_db[i];
    if (!are_same && was_given(s, "levels"))
        fprintf(stderr,
                "multicode measure: warning: the sender has --levels %.100s, which is used, and "
                "this end has %.100s\n",
                levels_text, m->levels.text);
    if (frames != m->frames && was_given(s, "frames"))
        fprintf(stderr,
                "multicode measure: warning: the sender has --frames %ld, which is used, and this "
                "end has %d\n",
                frames, m->frames);
    m->frames = (int)frames;
    m->plan.bursts = (size_t)frames;
    m->levels.text = memcpy(m->announced_levels, levels_text, sizeof levels_text);
    return true;
}

bool heed_announcement(const sweep *s, measurement *m, const char *text, mcode_error *error)
{
    char experiment[TEXT_SIZE];
    char differences[900] = "";
    if (strcmp(value_in(text, "experiment", experiment), m->experiment) != 0)
        return MCODE_INVALID(error, "the sender runs the experiment %.100s, and this end runs %s",
                             experiment, m->experiment);
    list_differences(text, false, text, m->announcement, differences, sizeof differences);
    list_differences(m->announcement, true, text, m->announcement, differences, sizeof differences);
    return *differences ? MCODE_INVALID(error, "%s", differences) : take_schedule(s, m, text);
}
