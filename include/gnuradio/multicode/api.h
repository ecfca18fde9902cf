#ifndef INCLUDED_MULTICODE_BLOCKS_API_H
#define INCLUDED_MULTICODE_BLOCKS_API_H

#include <gnuradio/attributes.h>

// Every make() and setter throws std::invalid_argument, naming the parameter and what is allowed.
// The reference (docs/reference.dox) has the other rules that hold for all blocks.
#ifdef gnuradio_multicode_EXPORTS
#define MULTICODE_API __GR_ATTR_EXPORT
#else
#define MULTICODE_API __GR_ATTR_IMPORT
#endif

#endif
