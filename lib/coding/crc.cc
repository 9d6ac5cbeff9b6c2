// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/crc.h>

#include <boost/crc.hpp>
#include <libdeflate.h>

namespace gr::mimo::dsp {

uint32_t crc32(const uint8_t* bytes, size_t count)
{
    return libdeflate_crc32(0, bytes, count);
}

uint16_t crc16(const uint8_t* bytes, size_t count)
{
    return boost::crc<16, 0x1021, 0xffff, 0, false, false>(bytes, count);
}

} // namespace gr::mimo::dsp
