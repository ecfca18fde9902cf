#ifndef INCLUDED_MULTICODE_SPREADING_CODE_H
#define INCLUDED_MULTICODE_SPREADING_CODE_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** One period of a code. The parameters are those of mcode_spreading_code, in
 * <multicode/codes.h>. */
MULTICODE_API std::vector<gr_complex> spreading_code(const std::string &family, int chips = 0,
                                                     int number = 0);

/** That code, over and over. */
class MULTICODE_API spreading_code_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<spreading_code_source>; /**< owns the block */

    /** Makes the block.
     * \param family as in mcode_spreading_code
     * \param chips its length; 0 for the usual one
     * \param number which one of the family
     * \param real for floats, and not complex values */
    static sptr make(const std::string &family = "gold", int chips = 0, int number = 0,
                     bool real = false);
};

} // namespace gr::multicode

#endif
