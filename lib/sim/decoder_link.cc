// SPDX-License-Identifier: GPL-3.0-or-later
// A decoder's transfer curve: each codeword arrives as Gaussian LLRs, over no channel.
#include <gnuradio/mimo/dsp/channel_code.h>

#include "base/names.h"
#include "sim/link_model.h"
#include "sim/mutual_information.h"

namespace gr::mimo::dsp {
namespace {

class decoder_link : public link_model
{
public:
    decoder_link(const frame_format& format, const simulation_options& options)
        : d_code(make_code(options.code)),
          d_priors(options.prior_information),
          d_crc_bytes(format.spec().crc ? 4 : 0)
    {
        d_options.iterations = options.receiver.iteration.decoder_iterations;
        d_options.accept = [](const uint8_t*) { return false; };
        require_range("decoder_iterations", d_options.iterations, 0, max_iterations);
    }

    void carry(const sent_frame& sent, scoreboard& score) override
    {
        gaussian_noise random(sent.seed);
        for (const sent_frame::packet& packet : sent.users) {
            d_info = packet.bytes;
            d_info.resize(d_info.size() + d_crc_bytes);
            const size_t bits = 8 * d_info.size();
            d_coded.resize(d_code->coded_bits(bits));
            d_code->encode(d_info.data(), bits, d_coded.data());
            d_llrs.assign(d_coded.begin(), d_coded.end());
            d_priors.draw(random, d_llrs.data(), d_llrs.size());

            d_extrinsic.resize(d_llrs.size());
            d_options.extrinsic = d_extrinsic.data();
            score.time_receiver(
                [&] { d_code->decode(d_llrs.data(), bits, d_info.data(), d_options); });
            for (size_t i = 0; i < d_coded.size(); ++i)
                if (d_coded[i] == 0) {
                    d_llrs[i] = -d_llrs[i];
                    d_extrinsic[i] = -d_extrinsic[i];
                }
            score.add_transfer(d_llrs, d_extrinsic);
        }
        score.leave_out_packets();
    }

private:
    std::unique_ptr<channel_code> d_code;
    gaussian_priors d_priors;
    size_t d_crc_bytes;
    decode_options d_options;
    std::vector<uint8_t> d_info, d_coded;
    std::vector<float> d_llrs, d_extrinsic;
};

} // namespace

std::unique_ptr<link_model> make_decoder_link(const frame_format& format,
                                              const simulation_options& options)
{
    return std::make_unique<decoder_link>(format, options);
}

} // namespace gr::mimo::dsp
