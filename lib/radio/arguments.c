#include "radio/arguments.h"

#include "base/numeric.h"

#include <ctype.h>

/* Returns the item of a list that starts with this key, or NULL. */
static const char *find_key(const char *list, const char *key, size_t length)
{
    for (const char *item = list; item && *item; item = mcode_next_name(item))
        if (strcspn(item, "=,") == length && strncmp(item, key, length) == 0)
            return item;
    return NULL;
}

static bool tells_radios_apart(const char *pair, size_t length)
{
    static const char descriptions[] =
        "claimed, fpga, label, manufacturer, name, part_id, product, version";
    const size_t key_length = strcspn(pair, "=,");
    for (size_t i = 0; i < length; i++)
        if (!isalnum((unsigned char)pair[i]) && !strchr("=_-.:/+@%", pair[i]))
            return false;
    return key_length + 1 < length && !find_key(descriptions, pair, key_length);
}

void mcode_shorten_arguments(const char *arguments, mcode_names *kept)
{
    *kept->text = 0;
    for (const char *pair = arguments; *pair; pair = mcode_next_name(pair)) {
        const size_t length = strcspn(pair, ",");
        const size_t used = strlen(kept->text);
        if (tells_radios_apart(pair, length))
            snprintf(kept->text + used, sizeof kept->text - used, "%s%.*s", used ? "," : "",
                     (int)length, pair);
    }
}

bool mcode_argument_value(const char *arguments, const char *key, mcode_names *value)
{
    const char *pair = find_key(arguments, key, strlen(key));
    if (!pair || pair[strlen(key)] != '=')
        return false;
    const char *text = pair + strlen(key) + 1;
    snprintf(value->text, sizeof value->text, "%.*s", (int)strcspn(text, ","), text);
    return true;
}

void mcode_list_unknown_arguments(const mcode_radio *radio, const char *given, const char *found,
                                  mcode_names *unknown)
{
    const char *unlisted = radio->quirks.arguments;
    mcode_names settings = {""};
    if (unlisted && *unlisted == '*')
        return;
    radio->driver->list(radio->device, MCODE_SETTING, &settings);
    for (const char *pair = given + strspn(given, ", "); *pair; pair = mcode_next_name(pair)) {
        const size_t length = strcspn(pair, "=,");
        char key[64];
        snprintf(key, sizeof key, "%.*s", (int)length, pair);
        if (!find_key(found, pair, length) && !find_key(settings.text, pair, length) &&
            !find_key(unlisted, pair, length))
            mcode_names_add(unknown, key);
    }
}
