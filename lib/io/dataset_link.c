#include "io/dataset_link.h"

#include "io/sigmf.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool mcode_is_dataset_link(const char *name)
{
    char target[MCODE_LONGEST_NAME] = "";
    return readlink(name, target, sizeof target - 1) > 0 &&
           mcode_kind_by_name(target).container == MCODE_SIGMF_PAIR &&
           strcmp(mcode_base_name(target), mcode_base_name(name)) != 0;
}

bool mcode_link_dataset(const char *meta_name, const char *data_name)
{
    char link[MCODE_LONGEST_NAME];
    char beside[2 * MCODE_LONGEST_NAME];
    char whole[PATH_MAX];
    if (mcode_kind_by_name(meta_name).container != MCODE_SIGMF_PAIR)
        return true;
    if (!mcode_sigmf_sibling(meta_name, "data", link, NULL))
        return false;
    if (mcode_names_same_file(link, data_name))
        return true;
    if (mcode_is_dataset_link(link))
        unlink(link);
    snprintf(beside, sizeof beside, "%.*s%s", (int)(mcode_base_name(link) - link), link,
             mcode_base_name(data_name));
    const char *target = mcode_names_same_file(beside, data_name) ? mcode_base_name(data_name)
                                                                  : realpath(data_name, whole);
    return target && symlink(target, link) == 0;
}
