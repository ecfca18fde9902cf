#include "io/stated_rates.h"

#include "base/numeric.h"
#include "io/sample_layout.h"
#include "io/text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define HIGHEST_USUAL_RATE 64e6 /* A greater number of Hz is taken for a frequency. */

enum { LONGEST_TEXT = 1 << 16, LEAST_RATE = 1000 }; /* "4sps" counts the samples of a symbol */

static bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

/* Not by strtod, which would follow the locale of a flowgraph's window. `points` are the letters
 * that may stand for a decimal point. */
static double take_number(const char **text, const char *points)
{
    const char *next = *text;
    double value = 0;
    int exponent = 0;
    for (; is_digit(*next); next++)
        value = 10 * value + (*next - '0');
    if (*next && strchr(points, *next) && is_digit(next[1]))
        for (next++; is_digit(*next); next++, exponent--)
            value = 10 * value + (*next - '0');
    if ((*next == 'e' || *next == 'E') && is_digit(next[1 + (next[1] == '+')])) {
        char *end;
        exponent += (int)fmin((double)strtoul(next + 1, &end, 10), 99);
        next = end;
    }
    *text = next;
    return exponent < 0 ? value / pow(10, -exponent) : value * pow(10, exponent);
}

static double take_multiplier(const char **text)
{
    static const char prefixes[] = "kmg";
    const char *prefix = **text ? strchr(prefixes, tolower((unsigned char)**text)) : NULL;
    *text += prefix != NULL;
    return prefix ? pow(1000, (double)(prefix - prefixes + 1)) : 1;
}

static bool is_word(const char *text, const char *word)
{
    return strncasecmp(text, word, strlen(word)) == 0 &&
           !isalpha((unsigned char)text[strlen(word)]);
}

static void keep_first(double *kept, double hertz)
{
    if (*kept == 0 && hertz >= 1 && hertz <= MCODE_MOST_HZ)
        *kept = round(1000 * hertz) / 1000;
}

/* Whether the word before a number is among these, each of which has a space on both sides. */
static bool is_labelled(const char *name, const char *number, const char *labels)
{
    char word[16] = " ";
    const char *end = number - (number > name && strchr("_-= ", number[-1]));
    const char *start = end;
    while (start > name && isalpha((unsigned char)start[-1]))
        start--;
    for (size_t i = 0; start + i < end && i + 3 < sizeof word; i++)
        word[i + 1] = (char)tolower((unsigned char)start[i]);
    word[strlen(word)] = ' ';
    return start < end && strstr(labels, word);
}

/* These programs put only the frequency in a name. */
static bool is_from_tuner(const char *name)
{
    return is_word(name, "HDSDR") || is_word(name, "SDRSharp") || is_word(name, "SDRuno") ||
           is_word(name, "baseband");
}

/* A number and its unit, as in 2400000SPS, 915MHz or URH's -2_4MSps. */
static void read_with_unit(const char *name, const char *start, mcode_stated_rates *found)
{
    const char *next = start;
    const bool is_from_urh = start > name && start[-1] == '-' && strstr(name, "Sps");
    const bool may_have_point = is_from_urh && strspn(start, "0123456789") <= 3;
    double hertz = take_number(&next, may_have_point ? "._" : ".,");
    hertz *= take_multiplier(&next);
    if (is_word(next, "sps") && hertz >= LEAST_RATE)
        keep_first(&found->sample_rate, hertz);
    if (!is_word(next, "Hz") || is_labelled(name, start, " fs sr rate samplerate bw bandwidth "))
        return;
    const bool is_frequency = hertz > HIGHEST_USUAL_RATE || is_from_tuner(name) ||
                              is_labelled(name, start, " f fc cf freq frequency center centre ");
    keep_first(is_frequency ? &found->frequency : &found->unlabelled, hertz);
}

/* A frequency and a rate that are known by what stands round them. */
static void read_pair(const char *start, mcode_stated_rates *found)
{
    static const struct {
        const char *before;
        const char *between;
        const char *after;
        double frequency_unit;
        double rate_unit;
    } patterns[] = {
        {"_", "_", "_fc.", 1, 1},   /* Gqrx */
        {"_", "M_", "k", 1e6, 1e3}, /* rtl_433 */
        {"-f", "-s", "", 1, 1},     /* osmocom_fft */
    };
    for (size_t i = 0; i < MCODE_COUNT(patterns); i++) {
        const char *next = start + strlen(patterns[i].before);
        if (strncmp(start, patterns[i].before, strlen(patterns[i].before)) != 0 || !is_digit(*next))
            continue;
        const double frequency = take_number(&next, ".") * patterns[i].frequency_unit;
        if (strncmp(next, patterns[i].between, strlen(patterns[i].between)) != 0)
            continue;
        next += strlen(patterns[i].between);
        const double rate = take_number(&next, ".") * patterns[i].rate_unit;
        const size_t length = strlen(patterns[i].after);
        if (rate >= LEAST_RATE && strncmp(next, patterns[i].after, length) == 0 &&
            (strchr(patterns[i].after, '.') || !isalnum((unsigned char)next[length]))) {
            keep_first(&found->frequency, frequency);
            keep_first(&found->sample_rate, rate);
        }
    }
}

mcode_stated_rates mcode_rates_in_name(const char *name, double known_rate)
{
    mcode_stated_rates found = {0};
    name = mcode_base_name(name);
    for (const char *letter = name; *letter; letter++)
        read_pair(letter, &found);
    for (const char *letter = name; *letter; letter++)
        if (is_digit(*letter) && (letter == name || !is_digit(letter[-1])))
            read_with_unit(name, letter, &found);
    const double rate = known_rate > 0 ? known_rate : found.sample_rate;
    if (rate > 0 && fabs(found.unlabelled / rate - 1) > 0.01)
        keep_first(&found.frequency, found.unlabelled);
    return found;
}

static void read_line(const char *line, const char *key, double *value)
{
    line += strspn(line, " \t");
    if (!is_word(line, key))
        return;
    line += strlen(key);
    line += strspn(line, " \t=:");
    const double number = take_number(&line, ".");
    line += strspn(line, " \t");
    keep_first(value, *line == ',' || is_digit(*line) ? 0 : number * take_multiplier(&line));
}

mcode_stated_rates mcode_rates_in_text_file(const char *name, char *text_name)
{
    static const char *const endings[] = {"TXT", "txt"};
    mcode_stated_rates found = {0};
    const char *dot = strrchr(mcode_base_name(name), '.');
    for (size_t i = 0; i < MCODE_COUNT(endings) && dot; i++) {
        snprintf(text_name, MCODE_LONGEST_NAME, "%.*s.%s", (int)(dot - name), name, endings[i]);
        char *text = mcode_is_pipe_or_device(text_name)
                         ? NULL
                         : mcode_read_text(text_name, LONGEST_TEXT, NULL);
        for (const char *line = text; line; line = strchr(line, '\n')) {
            line += strspn(line, "\n");
            read_line(line, "sample_rate", &found.sample_rate);
            read_line(line, "center_frequency", &found.frequency);
        }
        free(text);
        if (found.sample_rate > 0 || found.frequency > 0)
            break;
    }
    return found;
}
