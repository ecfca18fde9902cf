#ifndef INCLUDED_MULTICODE_RECORDING_SOURCE_H
#define INCLUDED_MULTICODE_RECORDING_SOURCE_H

#include <gnuradio/multicode/api.h>
#include <gnuradio/sync_block.h>

#include <map>

namespace gr::multicode
{

/** The samples of a recording in any format that `multicode rx` reads, with an output for each
 * antenna.
 *
 * It tags `rx_rate`, `rx_freq` and `rx_time` where the recording states them. A fault in the file
 * is logged. */
class MULTICODE_API recording_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<recording_source>; /**< owns the block */

    /** Makes the block.
     * \param file_name "-" is standard input
     * \param format such as "ci16"; "" to go by the name
     * \param antennas 1 or 2: the channels to read
     * \param first_channel of a recording that has several, counting from 0
     * \param repeat start again at the end of the file */
    static sptr make(const std::string &file_name, const std::string &format = "", int antennas = 1,
                     int first_channel = 0, bool repeat = false);
};

/** `sample_rate`, `chip_rate`, `offset` and `frequency` in Hz, or 0 if it does not state them, and
 * `channels`, and `is_real`, which is 1 if it has no Q. */
MULTICODE_API std::map<std::string, double> recording_info(const std::string &file_name,
                                                           const std::string &format = "");

} // namespace gr::multicode

#endif
