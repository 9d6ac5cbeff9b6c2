// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/spreader.h>

#include <gnuradio/io_signature.h>

namespace gr::mimo {
namespace {

gr::io_signature::sptr vectors(int ports, int tones)
{
    return gr::io_signature::make(ports, ports,
                                  tones * static_cast<int>(sizeof(gr_complex)));
}

template <class Block, auto Direction>
class map_block : public Block
{
public:
    map_block(const char* name, int antennas, const dsp::spreading& map)
        : gr::sync_block(
              name, vectors(antennas, map.tones()), vectors(antennas, map.tones())),
          d_map(map),
          d_rows(antennas, map.tones())
    {
        this->set_tag_propagation_policy(gr::block::TPP_ONE_TO_ONE);
    }

    int work(int items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const int tones = d_map.tones();
        for (size_t at = 0; at < static_cast<size_t>(items) * tones; at += tones) {
            for (size_t port = 0; port < inputs.size(); ++port)
                d_rows.write_row(port, static_cast<const gr_complex*>(inputs[port]) + at);
            for (size_t row = 0; row < d_rows.rows(); row += d_map.rows())
                (d_map.*Direction)(d_rows.from(row), d_rows.from(row), d_work);
            for (size_t port = 0; port < outputs.size(); ++port)
                d_rows.read_row(port, static_cast<gr_complex*>(outputs[port]) + at,
                                tones);
        }
        return items;
    }

private:
    dsp::spreading d_map;
    dsp::tone_grid d_rows;
    dsp::spreading::workspace d_work;
};

} // namespace

spreader::sptr spreader::make(
    const std::string& spreading, int antennas, int tones, int length, int rotation)
{
    return gnuradio::make_block_sptr<map_block<spreader, &dsp::spreading::spread>>(
        "mimo_spreader", antennas,
        dsp::spreading(spreading, antennas, tones, length, rotation));
}

despreader::sptr despreader::make(
    const std::string& spreading, int antennas, int tones, int length, int rotation)
{
    return gnuradio::make_block_sptr<map_block<despreader, &dsp::spreading::despread>>(
        "mimo_despreader", antennas,
        dsp::spreading(spreading, antennas, tones, length, rotation));
}

} // namespace gr::mimo
