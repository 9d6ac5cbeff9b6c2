// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_code.h>

#include "base/names.h"
#include "coding/bit_packing.h"
#include "coding/convolutional_code.h"
#include "coding/interleaved_code.h"
#include "coding/ldpc_code.h"
#include "coding/short_code.h"
#include "coding/turbo_code.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

class uncoded : public channel_code
{
public:
    size_t coded_bits(size_t info_bits) const override { return info_bits; }

    void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) override
    {
        unpack_bits(info, info_bits, coded);
    }

private:
    bool decode_block(const float* llrs,
                      size_t info_bits,
                      uint8_t* info,
                      const decode_options& options) override
    {
        pack_signs(llrs, info_bits, info);
        if (options.extrinsic != nullptr)
            std::fill_n(options.extrinsic, info_bits, 0.0F);
        return false;
    }
};

using code_ptr = std::unique_ptr<channel_code>;

code_ptr punctured(const char* pattern)
{
    return std::make_unique<convolutional_code>(k7::puncturing{ pattern });
}

template <class Trellis, size_t ParityPeriod, int Iterations, int WarmUp>
code_ptr turbo()
{
    return std::make_unique<turbo_code>(
        turbo_code::parameters{ Trellis(), ParityPeriod, Iterations, WarmUp });
}

struct named_code {
    const char* name;
    code_ptr (*make)() = nullptr; //!< Null if the name holds the generators.
};

//! The puncturing patterns are those of 802.11, and for conv75 that of Yacoub (2008).
constexpr named_code codes[] = {
    { "none", []() -> code_ptr { return std::make_unique<uncoded>(); } },
    { "conv:1/2", [] { return punctured("11"); } },
    { "conv:2/3", [] { return punctured("1110"); } },
    { "conv:3/4", [] { return punctured("111001"); } },
    { "conv:5/6", [] { return punctured("1110011001"); } },
    { "ldpc:1/2", [] { return make_ldpc_code(ldpc::rate::half); } },
    { "ldpc:2/3", [] { return make_ldpc_code(ldpc::rate::two_thirds); } },
    { "ldpc:3/4", [] { return make_ldpc_code(ldpc::rate::three_quarters); } },
    { "ldpc:5/6", [] { return make_ldpc_code(ldpc::rate::five_sixths); } },
    { "ldpc648:1/2", [] { return make_ldpc_code(ldpc::rate::half, 648); } },
    { "ldpc648:2/3", [] { return make_ldpc_code(ldpc::rate::two_thirds, 648); } },
    { "ldpc648:3/4", [] { return make_ldpc_code(ldpc::rate::three_quarters, 648); } },
    { "ldpc648:5/6", [] { return make_ldpc_code(ldpc::rate::five_sixths, 648); } },
    { "ldpc1296:1/2", [] { return make_ldpc_code(ldpc::rate::half, 1296); } },
    { "ldpc1296:2/3", [] { return make_ldpc_code(ldpc::rate::two_thirds, 1296); } },
    { "ldpc1296:3/4", [] { return make_ldpc_code(ldpc::rate::three_quarters, 1296); } },
    { "ldpc1296:5/6", [] { return make_ldpc_code(ldpc::rate::five_sixths, 1296); } },
    { "ldpc1944:1/2", [] { return make_ldpc_code(ldpc::rate::half, 1944); } },
    { "ldpc1944:2/3", [] { return make_ldpc_code(ldpc::rate::two_thirds, 1944); } },
    { "ldpc1944:3/4", [] { return make_ldpc_code(ldpc::rate::three_quarters, 1944); } },
    { "ldpc1944:5/6", [] { return make_ldpc_code(ldpc::rate::five_sixths, 1944); } },
    { "turbo:1/3", turbo<lte_trellis, 1, 6, 24> },
    { "turbo:1/2", turbo<lte_trellis, 2, 6, 40> },
    { "turbo:3/4", turbo<lte_trellis, 6, 6, 96> },
    { "turbo75:1/2", turbo<trellis_75, 2, 4, 32> },
    { "conv:7,5" },
    { "conv:15,17" },
    { "conv:23,35" },
    { "conv:53,75" },
    { "conv:133,171", [] { return punctured("11"); } },
    { "conv:247,371" },
    { "conv:561,753" },
    { "conv:7,7,5" },
    { "conv:15,13,17" },
    { "conv:133,171,165" },
    { "conv:557,663,711" },
    { "conv75:3/4",
      []() -> code_ptr {
          return std::make_unique<short_code>(trellis("7,5"), "110110");
      } },
};

code_ptr make_plain_code(const std::string& name)
{
    for (const named_code& code : codes)
        if (code.make != nullptr && name == code.name)
            return code.make();
    const std::string prefix = "conv:";
    if (name.rfind(prefix, 0) != 0 || name.find('/') != std::string::npos)
        index_of(code_names(), name, "code"); // Throws, and lists the names.
    return std::make_unique<short_code>(trellis(name.substr(prefix.size())));
}

} // namespace

const std::vector<std::string>& code_names()
{
    static const std::vector<std::string> names = [] {
        std::vector<std::string> list;
        for (const named_code& code : codes)
            list.emplace_back(code.name);
        return list;
    }();
    return names;
}

std::unique_ptr<channel_code> make_code(const std::string& name)
{
    const size_t plus = name.find('+');
    if (plus == std::string::npos)
        return make_plain_code(name);
    if (name.substr(plus) != "+interleaved")
        throw std::invalid_argument("code is " + name +
                                    ": only +interleaved may follow a name");
    return std::make_unique<interleaved_code>(make_plain_code(name.substr(0, plus)));
}

} // namespace gr::mimo::dsp
