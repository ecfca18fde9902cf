#include "base/options.h"

#include "base/error.h"
#include "base/numeric.h"

#include <assert.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CODE = 256, OPERAND_CODE = 1 };

void add_options(command_syntax *syntax, const command_option *options, size_t count)
{
    assert(syntax->option_count + count <= MAX_OPTIONS);
    memcpy(syntax->options + syntax->option_count, options, count * sizeof *options);
    syntax->option_count += count;
}

bool scan_number(const char **text, double *value)
{
    char *end;
    *value = strtod(*text, &end);
    if (end == *text)
        return false;
    const char *prefixes = "kMG";
    const char *prefix = *end ? strchr(prefixes, *end) : NULL;
    if (prefix)
        *value *= pow(1000, (double)(prefix - prefixes + 1));
    *text = prefix ? end + 1 : end;
    return isfinite(*value);
}

bool is_in_range(const command_option *option, bool whole, double value)
{
    /* 4.35k is not quite 4350 in binary. */
    return value >= option->low && value <= option->high &&
           (!whole || fabs(value - round(value)) < 1e-6) &&
           (!option->power_of || mcode_is_power((int)round(value), option->power_of));
}

void describe_range(const command_option *option, bool whole, char *text, size_t size)
{
    char kind[32] = "a number";
    if (option->power_of)
        snprintf(kind, sizeof kind, "a power of %d", option->power_of);
    else if (whole)
        snprintf(kind, sizeof kind, "a whole number");
    snprintf(text, size, "%s from %.16g to %.16g", kind, option->low, option->high);
}

static bool set_number(const command_option *option, const char *text)
{
    double value;
    if (!scan_number(&text, &value) || *text || !is_in_range(option, !option->number, value))
        return false;
    if (option->number)
        *option->number = value;
    else if (option->whole)
        *option->whole = (int)round(value);
    else
        *option->count = (uint64_t)round(value);
    return true;
}

static bool set_option(command_option *option, const char *text, mcode_error *error)
{
    option->was_given = true;
    if (option->flag) {
        *option->flag = true;
    } else if (option->text) {
        *option->text = text;
    } else if (!set_number(option, text)) {
        char range[128];
        describe_range(option, !option->number, range, sizeof range);
        return MCODE_INVALID(error, "--%s must be %s, not '%.100s'", option->name, range, text);
    }
    return true;
}

void format_option(const command_option *option, char *text, size_t size)
{
    double value = NAN;
    *text = 0;
    if (option->flag && *option->flag)
        snprintf(text, size, "yes");
    else if (option->text && *option->text)
        snprintf(text, size, "%s", *option->text);
    else if (option->number)
        value = *option->number;
    else if (option->whole)
        value = *option->whole;
    else if (option->count)
        value = (double)*option->count;
    if (value >= option->low && value <= option->high)
        snprintf(text, size, "%.16g", value);
}

static void print_help(const command_syntax *syntax)
{
    printf("Usage: multicode %s [OPTIONS]%s%s\n\n%s\n\nOptions:\n", syntax->name,
           syntax->input ? (syntax->input_count ? " INPUT..." : " INPUT") : "",
           syntax->output ? " OUTPUT" : "", syntax->description);
    for (size_t i = 0; i < syntax->option_count; i++) {
        const command_option *option = &syntax->options[i];
        const int width = printf("  --%s %s", option->name, option->flag ? "" : option->value_name);
        printf("%*s%s", MCODE_MAX(HELP_COLUMN - width, 1), "", option->help);
        char value[64];
        format_option(option, value, sizeof value);
        if (*value && !option->flag)
            printf(" (default %s)", value);
        putchar('\n');
    }
    printf("\nNumbers take k, M and G. '-' is standard input or output.\n\nExample:\n  %s\n",
           syntax->example);
}

/* getopt takes abbreviations, which a later option could make ambiguous. */
static bool is_spelled_out(const char *word, const char *name)
{
    return strcspn(word + 2, "=") == strlen(name);
}

static bool set_operands(const command_syntax *syntax, char *const *operands, size_t count,
                         mcode_error *error)
{
    if (!syntax->input && syntax->output) {
        *syntax->output = operands[0];
        return count == 1 ||
               MCODE_INVALID(error, "it takes one file, OUTPUT, not %zu; see --help", count);
    }
    if (!syntax->input)
        return count == 0 ||
               MCODE_INVALID(error, "'%.100s' is not an option; see --help", operands[0]);
    if (syntax->input_count && (count > 1 || !syntax->output)) {
        const size_t inputs = syntax->output ? count - 1 : count;
        if (inputs > syntax->most_inputs)
            return MCODE_INVALID(error, "it takes at most %zu inputs, not %zu", syntax->most_inputs,
                                 inputs);
        *syntax->input_count = inputs ? inputs : *syntax->input_count;
        memcpy(syntax->input, operands, inputs * sizeof *operands);
        if (syntax->output)
            *syntax->output = operands[inputs];
        return true;
    }
    if (count != (syntax->output ? 2 : 1))
        return MCODE_INVALID(error, "it takes %s, not %zu; see --help",
                             syntax->output ? "two files, INPUT and OUTPUT" : "one file, INPUT",
                             count);
    *syntax->input = operands[0];
    if (syntax->output)
        *syntax->output = operands[1];
    return true;
}

/* `word` is what getopt made `code` of. */
static bool take_option(command_syntax *syntax, int code, const char *word, mcode_error *error)
{
    if (code == ':')
        return MCODE_INVALID(error, "%.100s needs a value; see --help", word);
    if (code < FIRST_CODE || !is_spelled_out(word, syntax->options[code - FIRST_CODE].name))
        return MCODE_INVALID(error, "there is no option '%.100s'; see --help", word);
    return set_option(&syntax->options[code - FIRST_CODE], optarg, error);
}

bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

bool parse_command_line(command_syntax *syntax, int argc, char **argv, mcode_error *error)
{
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
        if (asks_for_help(argv[i])) {
            print_help(syntax);
            return false;
        }
    struct option table[MAX_OPTIONS + 1] = {{0}};
    for (size_t i = 0; i < syntax->option_count; i++)
        table[i] =
            (struct option){.name = syntax->options[i].name,
                            .has_arg = syntax->options[i].flag ? no_argument : required_argument,
                            .val = FIRST_CODE + (int)i};

    /* The operands are gathered at the front of argv, over words that are done with. */
    size_t operand_count = 0;
    for (int word = 1, code; (code = getopt_long(argc, argv, "-:", table, NULL)) != -1;
         word = optind) {
        if (code == OPERAND_CODE)
            argv[++operand_count] = optarg;
        else if (!take_option(syntax, code, argv[word], error))
            return false;
    }
    while (optind < argc)
        argv[++operand_count] = argv[optind++];
    return set_operands(syntax, argv + 1, operand_count, error);
}
