/* SigMF finds a conforming dataset by the metadata's own name, and must not be told another. So new
 * metadata for the same samples gets a symbolic link to them. */
#ifndef MCODE_IO_DATASET_LINK_H
#define MCODE_IO_DATASET_LINK_H

#include <multicode/api.h>

/* Returns true if the sibling of `meta_name` now leads to `data_name`, or if it can have no
 * sibling. It replaces no file but such a link. */
bool mcode_link_dataset(const char *meta_name, const char *data_name);
/* Whether it is a link to a dataset of another name, which a new recording must not write through.
 */
bool mcode_is_dataset_link(const char *name);

#endif
