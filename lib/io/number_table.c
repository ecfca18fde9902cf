#include "io/number_table.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/text.h"

#include <ctype.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_BIT_STRING = 4 }; /* a shorter word may number a row */

#define BLANKS " \t[]()\"'"

typedef struct {
    const char *name;
    size_t line;
    bool may_be_bits; /* no number has a sign or a point */
    mcode_table_limits limits;
    size_t room; /* for values */
    mcode_number_table *table;
} table_reader;

/* A spreadsheet's failed cell, such as #N/A or #REF!, must not hide the rest of its row. */
static bool is_failed_cell(const char *text)
{
    const size_t length = strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return strncmp(text, "#N/A", 4) == 0 ||
           (length >= 3 && (text[length + 1] == '!' || text[length + 1] == '?'));
}

static void blank_comments(char *text)
{
    for (; *text; text++)
        if ((*text == '#' && !is_failed_cell(text)) || *text == '%' ||
            (text[0] == '/' && text[1] == '/'))
            memset(text, ' ', strcspn(text, "\n"));
}

/* Commas are decimal if the lines that start with a number part their numbers some other way, and
 * have commas only between digits, one to a number. */
static bool has_decimal_commas(const char *text)
{
    bool parted_otherwise = false;
    for (const char *line = text; *line; line += strcspn(line, "\n"), line += *line != 0) {
        const char *next = line + strspn(line, BLANKS ";");
        if (!*next || !strchr("+-.0123456789", *next))
            continue;
        for (bool in_fraction = false; *next && *next != '\n'; next++) {
            if (*next == ',' && (in_fraction || !isdigit((unsigned char)next[-1]) ||
                                 !isdigit((unsigned char)next[1])))
                return false;
            in_fraction =
                *next == ',' || *next == '.' || (in_fraction && isdigit((unsigned char)*next));
            parted_otherwise |=
                strchr(" \t;", *next) && next[1] && strchr("\"+-0123456789", next[1]);
        }
    }
    return parted_otherwise;
}

static void use_decimal_points(char *text)
{
    const bool everywhere = has_decimal_commas(text);
    for (bool quoted = false; *text; text++) {
        quoted = *text != '\n' && quoted != (*text == '"');
        if (*text == ',' && (everywhere || quoted))
            *text = '.';
    }
}

static bool has_signs_or_points(const char *text)
{
    for (const char *letter = text; *letter; letter++)
        if (isdigit((unsigned char)letter[1]) &&
            (*letter == '.' ||
             (*letter == '-' && (letter == text || !isalnum((unsigned char)letter[-1])))))
            return true;
    return false;
}

static bool read_number(const char *word, size_t length, mcode_complex *value)
{
    char *end;
    double real = strtod(word, &end);
    double imaginary = 0;
    if (end == word)
        return false;
    if (*end == 'i' || *end == 'j') {
        imaginary = real;
        real = 0;
        end++;
    } else if (*end == '+' || *end == '-') {
        imaginary = strtod(end, &end);
        if (*end != 'i' && *end != 'j')
            return false;
        end++;
    }
    *value = mcode_complex_of((float)real, (float)imaginary);
    return end == word + length && isfinite(crealf(*value)) && isfinite(cimagf(*value));
}

/* 0, 1, 2, ... or 1, 2, 3, ..., which no signature or correlation is. */
static bool counts_up(const mcode_complex *values, size_t stride, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (values[i * stride] != values[0] + (float)i)
            return false;
    return count >= 3 && (values[0] == 0 || values[0] == 1);
}

static bool end_row(table_reader *reader, size_t count, mcode_error *error)
{
    mcode_number_table *table = reader->table;
    if (count == 0 || (table->rows == 0 && counts_up(table->values, 1, count)))
        return true;
    if (table->rows > 0 && count != table->columns)
        return MCODE_INVALID(error, "%.800s: line %zu has %zu numbers, but line %zu has %zu",
                             reader->name, reader->line, count, table->lines[0], table->columns);
    table->columns = count;
    table->lines[MCODE_MIN(table->rows, MCODE_MOST_TABLE_ROWS)] = reader->line;
    table->rows++;
    return true;
}

/* A code may be typed as unbroken bits, or in groups of them, of which the last may be short. */
static bool is_bit_string(const table_reader *reader, const char *word, size_t length,
                          bool follows_one)
{
    return reader->may_be_bits && strspn(word, "01") >= length &&
           (length >= LEAST_BIT_STRING || follows_one);
}

static bool refuse_size(const table_reader *reader, mcode_error *error)
{
    const mcode_table_limits *most = &reader->limits;
    char total[64] = "";
    if (most->values / most->rows < most->columns)
        snprintf(total, sizeof total, ", or %zu in all", most->values);
    return MCODE_INVALID(error, "%.800s: line %zu is past the limit of %zu rows of %zu numbers%s",
                         reader->name, reader->line, most->rows, most->columns, total);
}

/* The limits leave room for a column that only numbers the rows, and for a code down one column. */
static bool add_value(table_reader *reader, size_t column, mcode_complex value, mcode_error *error)
{
    mcode_number_table *table = reader->table;
    const mcode_table_limits *most = &reader->limits;
    const size_t place = table->rows * table->columns + column;
    if (table->rows >= (table->columns > 1 ? most->rows : most->columns) ||
        column > most->columns || place >= most->values + most->rows)
        return refuse_size(reader, error);
    if (place == reader->room) {
        reader->room = 2 * reader->room + 1024;
        mcode_complex *grown = realloc(table->values, reader->room * sizeof *grown);
        if (!grown)
            return MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory for %.800s", reader->name);
        table->values = grown;
    }
    table->values[place] = value;
    return true;
}

/* A row may start with a label. Above the first row, a line with more words than that is a
 * title. */
static bool read_row(table_reader *reader, const char *text, mcode_error *error)
{
    mcode_number_table *table = reader->table;
    const char *label = NULL;
    size_t label_words = 0;
    size_t count = 0;
    bool is_in_bits = false;
    const char *bits_end = text;
    for (size_t length = 0; *(text += strspn(text, BLANKS ",;")); text += length) {
        if (text >= bits_end) { /* A long string of bits is measured only once. */
            length = strcspn(text, BLANKS ",;");
            is_in_bits = is_bit_string(reader, text, length, is_in_bits);
            bits_end = is_in_bits ? text + length : text;
        }
        length = is_in_bits ? 1 : length;
        mcode_complex value = *text == '1';
        if (!is_in_bits && !read_number(text, length, &value)) {
            if (count > 0 && label && table->rows == 0)
                return true;
            if (count > 0)
                return MCODE_INVALID(error, "%.800s: line %zu has '%.*s', which is not a number",
                                     reader->name, reader->line, (int)MCODE_MIN(length, 40), text);
            label = label ? label : text;
            label_words += *text != '=';
        } else if (!add_value(reader, count++, value, error)) {
            return false;
        }
    }
    if (label && table->rows == 0 && (count < 2 || label_words > 1))
        return true;
    if (label && count == 0)
        return MCODE_INVALID(error, "%.800s: line %zu has no numbers: '%.40s'", reader->name,
                             reader->line, label);
    return end_row(reader, count, error);
}

static bool read_rows(table_reader *reader, char *text, mcode_error *error)
{
    /* In MATLAB's brackets a semicolon ends a row, and in NumPy's a closing bracket does. */
    const char *row_ends = strchr(text, '[') ? "\n;]" : "\n";
    for (reader->line = 1; *text; text++) {
        char *end = text + strcspn(text, row_ends);
        const char ending = *end;
        *end = 0;
        if (!read_row(reader, text, error))
            return false;
        if (!ending)
            break;
        reader->line += ending == '\n';
        text = end;
    }
    return true;
}

static void pack(mcode_number_table *table)
{
    const size_t stride = table->columns;
    const size_t skipped = stride > 1 && counts_up(table->values, stride, table->rows);
    table->columns -= skipped;
    for (size_t row = 0; row < table->rows; row++)
        memmove(table->values + row * table->columns, table->values + row * stride + skipped,
                table->columns * sizeof(mcode_complex));
    if (table->columns == 1 && table->rows >= 3) {
        table->columns = table->rows;
        table->rows = 1;
    }
}

bool mcode_read_number_table(const char *name, mcode_table_limits limits, mcode_number_table *table,
                             mcode_error *error)
{
    *table = (mcode_number_table){0};
    char *text = mcode_read_text(name, limits.file_bytes, error);
    if (!text)
        return false;
    blank_comments(text);
    use_decimal_points(text);
    /* A GUI may have set a locale in which strtod expects commas. */
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const locale_t before = uselocale(plain);
    table_reader reader = {name, .may_be_bits = !has_signs_or_points(text), limits, .table = table};
    const bool ok = read_rows(&reader, text, error);
    uselocale(before);
    if (plain)
        freelocale(plain);
    free(text);
    if (!ok)
        return false;
    pack(table);
    if (table->columns > limits.columns)
        return MCODE_INVALID(error, "%.800s must have at most %zu rows of %zu numbers", name,
                             limits.rows, limits.columns);
    return table->rows > 0 || MCODE_INVALID(error, "%.800s has no rows of numbers", name);
}
