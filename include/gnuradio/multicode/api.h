#ifndef INCLUDED_MULTICODE_BLOCKS_API_H
#define INCLUDED_MULTICODE_BLOCKS_API_H

#include <gnuradio/attributes.h>

/** The GNU Radio blocks.
 *
 * Each `make` returns a shared pointer, and copies its arguments. It and every setter throw
 * std::invalid_argument, naming the parameter and what is allowed; a setter then keeps the old
 * value. Setters and getters may be called from any thread while the flowgraph runs. The units and
 * the conventions for signs and noise are those of multicode/api.h. */
namespace gr::multicode
{
}
#ifdef gnuradio_multicode_EXPORTS
#define MULTICODE_API __GR_ATTR_EXPORT
#else
#define MULTICODE_API __GR_ATTR_IMPORT
#endif

#endif
