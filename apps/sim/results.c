#include "sim/results.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_FILE_BYTES = 1 << 28, MAX_FIELD = 8192 };

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

static bool out_of_memory(mcode_error *error)
{
    return MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory");
}

bool results_open(result_file *results, const char *name, const char *settings, mcode_error *error)
{
    results->settings = settings;
    results->line_ending = "\n";
    results->stream = open_memstream(&results->text, &results->length);
    if (!results->stream)
        return out_of_memory(error);
    return !name || mcode_file_open_kept(&results->file, name, error);
}

static bool is_line_end(char letter)
{
    return !letter || letter == '\n' || letter == '\r';
}

/* Copies a field without its quotes and outer spaces. Returns false if it was the line's last. */
static bool next_field(const char **line, char *field)
{
    const char *next = *line + strspn(*line, " ");
    size_t length = 0;
    for (bool quoted = false; !is_line_end(*next) && (quoted || *next != ','); next++) {
        if (*next == '"')
            quoted = !quoted;
        else if (length + 1 < MAX_FIELD)
            field[length++] = *next;
    }
    while (length > 0 && field[length - 1] == ' ')
        length--;
    field[length] = 0;
    *line = next + (*next == ',');
    return *next == ',';
}

/* Skips rows that are empty, too. */
static const char *next_line(const char *line)
{
    do {
        line += strcspn(line, "\r\n");
        line += strspn(line, "\r\n");
    } while (*line && is_line_end(line[strspn(line, " \t,")]));
    return line;
}

static bool is_number(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end != text && !*end;
}

static bool is_same_cell(const char *a, const char *b)
{
    double of_a;
    double of_b;
    return strcmp(a, b) == 0 || (is_number(a, &of_a) && is_number(b, &of_b) && of_a == of_b);
}

static bool has_titles(const char *line, const table_row *titles)
{
    char field[MAX_FIELD];
    for (size_t i = 0; i < titles->count; i++)
        if (!next_field(&line, field) || strcmp(field, titles->column[i]) != 0)
            return false;
    return !next_field(&line, field) && strcmp(field, "settings") == 0;
}

/* Leaves the line's last field in `settings`. */
static bool has_all_fields(const char *line, const table_row *titles, char *settings)
{
    size_t count = 0;
    while (next_field(&line, settings))
        count++;
    return count == titles->count;
}

/* Finds where the last finished point ends. Only the file's last line may be torn. */
static bool find_finished(const result_file *results, const char *text, const table_row *titles,
                          size_t point_rows, const char **end, mcode_error *error)
{
    const char *name = results->file.name;
    if (!has_titles(text, titles))
        return MCODE_INVALID(error,
                             "cannot resume %.800s: its first line is not this sweep's columns, "
                             "between commas and in UTF-8",
                             name);
    *end = next_line(text);
    size_t rows = 0;
    for (const char *line = *end; *line; line = next_line(line)) {
        char settings[MAX_FIELD];
        const bool whole = has_all_fields(line, titles, settings);
        const bool same = whole && strcmp(settings, results->settings) == 0;
        const bool unended = !line[strcspn(line, "\r\n")];
        if (unended && !same &&
            (!whole || strncmp(settings, results->settings, strlen(settings)) == 0))
            break;
        if (!whole)
            return MCODE_INVALID(error,
                                 "cannot resume %.800s: its row %zu does not have all the columns",
                                 name, rows + 1);
        if (!same)
            return MCODE_INVALID(
                error,
                "cannot resume %.200s: its row %zu was made by '%.350s', and this is '%.350s'",
                name, rows + 1, settings, results->settings);
        if (++rows % point_rows == 0)
            *end = next_line(line);
    }
    return true;
}

static bool keep_finished(result_file *results, const char *content, size_t size,
                          const table_row *titles, size_t point_rows, mcode_error *error)
{
    const char *text = content + (strncmp(content, BYTE_ORDER_MARK, 3) == 0 ? 3 : 0);
    const char *end = NULL;
    if (strlen(content) != size)
        return MCODE_INVALID(error, "cannot resume %.800s: it is not text in UTF-8",
                             results->file.name);
    if (!find_finished(results, text, titles, point_rows, &end, error) ||
        !mcode_file_cut(&results->file, (uint64_t)(end - content), error))
        return false;
    results->line_ending = strstr(text, "\r\n") ? "\r\n" : (strchr(text, '\r') ? "\r" : "\n");
    results->written = results->kept_length =
        fwrite(text, 1, (size_t)(end - text), results->stream);
    if (!is_line_end(end[-1]))
        fputs(results->line_ending, results->stream);
    return true;
}

static bool read_kept(result_file *results, const table_row *titles, size_t point_rows,
                      mcode_error *error)
{
    char *content = mcode_allocate(MAX_FILE_BYTES + 1, 1, error);
    size_t size = 0;
    bool ok = content && mcode_file_read(&results->file, content, MAX_FILE_BYTES, MAX_FILE_BYTES,
                                         &size, error);
    if (ok && size == MAX_FILE_BYTES)
        ok = MCODE_INVALID(error, "cannot resume %.800s: it is larger than any sweep's results",
                           results->file.name);
    if (ok && size > 0)
        ok = keep_finished(results, content, size, titles, point_rows, error);
    free(content);
    return ok;
}

bool results_start(result_file *results, const table_row *titles, bool resume, size_t point_rows,
                   mcode_error *error)
{
    if (resume && (!results->file.name || !results->file.is_regular || results->file.is_standard))
        return MCODE_INVALID(error, "--resume needs --csv with the name of a file");
    if (resume ? !read_kept(results, titles, point_rows, error)
               : results->file.name && !mcode_file_cut(&results->file, 0, error))
        return false;
    if (results->kept_length == 0) {
        print_csv(results->stream, titles, true);
        fputs(",settings\n", results->stream);
    }
    return results_flush(results, error);
}

bool results_can_restart(const result_file *results)
{
    return results->file.is_regular && !results->file.is_standard;
}

bool results_restart(result_file *results, mcode_error *error)
{
    if (!results_can_restart(results))
        return true;
    results->written = (size_t)(next_line(results->text) - results->text);
    return fseek(results->stream, (long)results->written, SEEK_SET) == 0
               ? mcode_file_cut(&results->file, results->written, error)
               : out_of_memory(error);
}

bool results_hold(const result_file *results, const table_row *key)
{
    for (const char *line = next_line(results->text); line < results->text + results->kept_length;
         line = next_line(line)) {
        const char *rest = line;
        char field[MAX_FIELD];
        size_t same = 0;
        while (same < key->count && next_field(&rest, field) &&
               is_same_cell(field, key->cell[same]))
            same++;
        if (same == key->count)
            return true;
    }
    return false;
}

void results_add(result_file *results, const table_row *row)
{
    print_csv(results->stream, row, false);
    fprintf(results->stream, ",\"%s\"%s", results->settings, results->line_ending);
}

bool results_flush(result_file *results, mcode_error *error)
{
    if (fflush(results->stream) != 0)
        return out_of_memory(error);
    const size_t from = results->written;
    results->written = results->length;
    return !results->file.name ||
           mcode_file_write(&results->file, results->text + from, results->length - from, error);
}

bool results_close(result_file *results, mcode_error *error)
{
    if (results->stream)
        fclose(results->stream);
    free(results->text);
    return mcode_file_close(&results->file, error);
}
