#ifndef INCLUDED_MULTICODE_SIGNATURES_H
#define INCLUDED_MULTICODE_SIGNATURES_H

#include <gnuradio/gr_complex.h>
#include <gnuradio/multicode/api.h>

#include <string>
#include <vector>

namespace gr::multicode
{

/** Reads signatures, one to a line, from a text file as NumPy, MATLAB or a spreadsheet saves it. */
MULTICODE_API std::vector<std::vector<gr_complex>> read_signatures(const std::string &file_name);

} // namespace gr::multicode

#endif
