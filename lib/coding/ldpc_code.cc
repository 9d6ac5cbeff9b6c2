// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_code.h"

#include "coding/bit_packing.h"
#include "coding/ldpc_decoder.h"
#include "coding/ldpc_encoder.h"
#include "coding/llr_quantiser.h"

#include <algorithm>
#include <array>
#include <limits>

namespace gr::mimo::dsp {
namespace {

constexpr int default_iterations = 20;
constexpr float quantile_level = 128;
constexpr float highest_level = 2047;
//! When the checks first hold, the extrinsic LLRs still say less than the decoder knows.
constexpr int iterations_to_ripen = 2;
//! Min-sum is about twice as sure as it should be of a codeword that it cannot solve.
constexpr float unsolved_trust = 0.5F;

size_t divide_up(size_t count, size_t by) { return (count + by - 1) / by; }

//! What is sent of one codeword.
struct codeword_shape {
    int info_bits;
    int parity_bits;

    int sent_bits() const { return info_bits + parity_bits; }
};

//! How a block is shared among the codewords of one matrix.
struct block_shape {
    block_shape(const ldpc::matrix& checks, size_t info_bits)
        : info_bits(info_bits), codewords(divide_up(info_bits, checks.info_bits()))
    {
        const size_t all = codewords * checks.parity_bits();
        const size_t nominal =
            divide_up(info_bits * checks.layer_count(), checks.info_columns());
        parity_bits = std::max(nominal, divide_up(4 * all + 3 * nominal, 8));
    }

    codeword_shape operator[](size_t index) const
    {
        const auto share = [&](size_t total) {
            return static_cast<int>(divide_up(total - index, codewords));
        };
        return { share(info_bits), share(parity_bits) };
    }

    size_t info_bits;
    size_t codewords;
    size_t parity_bits;
};

/*! Calls visit(place in the codeword, place among the sent bits, count) for each stretch
 *  of sent bits.
 *
 *  Only odd parity columns are punctured, the last one first. No check then has two
 *  punctured bits, so one iteration restores them all.
 */
template <class Visit>
void for_each_stretch(const ldpc::matrix& checks, codeword_shape shape, Visit visit)
{
    visit(0, 0, shape.info_bits);
    int odd_bits = shape.parity_bits - checks.parity_bits() / 2;
    int sent = shape.info_bits;
    for (int column = checks.info_columns(); column < ldpc::columns; column += 2) {
        const int kept = std::min(odd_bits, checks.size);
        visit(column * checks.size, sent, checks.size + kept);
        sent += checks.size + kept;
        odd_bits -= kept;
    }
}

class ldpc_code : public channel_code
{
public:
    ldpc_code(ldpc::rate rate, const std::vector<int>& lengths)
    {
        for (const int length : lengths)
            d_mothers.emplace_back(ldpc::matrix(length, rate));
    }

    size_t coded_bits(size_t info_bits) const override
    {
        return info_bits +
               block_shape(d_mothers[choose(info_bits)].checks, info_bits).parity_bits;
    }

    void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) override
    {
        const ldpc::matrix& checks = d_mothers[choose(info_bits)].checks;
        const block_shape block(checks, info_bits);
        std::array<uint8_t, 8 + ldpc::max_length> bits;
        for (size_t i = 0, first_bit = 0; i < block.codewords; ++i) {
            const codeword_shape shape = block[i];
            uint8_t* const codeword = bits.data() + first_bit % 8;
            unpack_bits(info + first_bit / 8, first_bit % 8 + shape.info_bits,
                        bits.data());
            std::fill(codeword + shape.info_bits, codeword + checks.info_bits(), 0);
            ldpc::compute_parity(checks, codeword, codeword + checks.info_bits());
            for_each_stretch(checks, shape, [&](int place, int sent, int count) {
                std::copy_n(codeword + place, count, coded + sent);
            });
            first_bit += shape.info_bits;
            coded += shape.sent_bits();
        }
    }

private:
    struct mother_code {
        explicit mother_code(ldpc::matrix matrix)
            : checks(std::move(matrix)), decoder(checks)
        {
        }

        ldpc::matrix checks;
        ldpc::decoder decoder;
    };

    //! The shortest codeword that holds the block, two of 1296 bits, or else the longest.
    size_t choose(size_t info_bits) const
    {
        if (d_mothers.size() == 1)
            return 0;
        constexpr std::array<size_t, 5> by_units{ 0, 0, 1, 2, 1 };
        const size_t units = divide_up(info_bits, d_mothers[0].checks.info_bits());
        return units < by_units.size() ? by_units[units] : 2;
    }

    bool decode_block(const float* llrs,
                      size_t info_bits,
                      uint8_t* info,
                      const decode_options& options) override
    {
        mother_code& mother = d_mothers[choose(info_bits)];
        const block_shape block(mother.checks, info_bits);
        const int iterations =
            options.iterations > 0 ? options.iterations : default_iterations;
        const int extra_iterations =
            options.extrinsic != nullptr ? iterations_to_ripen : 0;
        bool checks_hold = true;
        for (size_t i = 0, first_bit = 0, first_llr = 0; i < block.codewords; ++i) {
            const codeword_shape shape = block[i];
            const float scale = read_llrs(mother.checks, shape, llrs + first_llr);
            const bool solved =
                mother.decoder.decode(beliefs(), iterations, extra_iterations);
            checks_hold &= solved;
            if (options.extrinsic != nullptr)
                write_extrinsic(mother.checks, shape,
                                (solved ? 1 : unsolved_trust) / scale,
                                options.extrinsic + first_llr);
            append_decisions(shape.info_bits, first_bit, info);
            first_bit += shape.info_bits;
            first_llr += shape.sent_bits();
        }
        return options.accept ? options.accept(info) : checks_hold;
    }

    //! Returns the levels to a unit of LLR.
    float read_llrs(const ldpc::matrix& checks, codeword_shape shape, const float* llrs)
    {
        // A codeword can do without its weakest bits, up to the share that is parity.
        const float quantile =
            static_cast<float>(shape.parity_bits) / static_cast<float>(shape.sent_bits());
        const float scale =
            quantise_llrs(llrs, shape.sent_bits(), std::min(quantile, 0.5F),
                          quantile_level, highest_level, d_levels.data());
        int16_t* const parity = beliefs() + checks.info_bits();
        std::fill(beliefs() + shape.info_bits, parity, ldpc::known_zero);
        std::fill_n(parity, checks.parity_bits(), 0);
        for_each_stretch(checks, shape, [&](int place, int sent, int count) {
            std::copy_n(&d_levels[sent], count, beliefs() + place);
        });
        return scale;
    }

    void write_extrinsic(const ldpc::matrix& checks,
                         codeword_shape shape,
                         float llr_per_level,
                         float* extrinsic)
    {
        const float unit =
            std::min(llr_per_level, std::numeric_limits<float>::max() / 65536);
        for_each_stretch(checks, shape, [&](int place, int sent, int count) {
            const int16_t* const belief = beliefs() + place;
            for (int i = 0; i < count; ++i)
                extrinsic[sent + i] =
                    unit * static_cast<float>(belief[i] - d_levels[sent + i]);
        });
    }

    //! Packs the first `count` decisions from `first_bit` on, and clears the spare bits.
    void append_decisions(int count, size_t first_bit, uint8_t* info)
    {
        const size_t shared = first_bit % 8;
        uint8_t* const bytes = info + first_bit / 8;
        const uint8_t earlier = shared > 0 ? bytes[0] : 0;
        std::fill_n(beliefs() + count, 8, 0);
        ldpc::pack_decisions(beliefs() - shared, divide_up(shared + count, 8), bytes);
        bytes[0] |= earlier;
    }

    //! The run before them stays 0.
    int16_t* beliefs() { return d_beliefs.data() + ldpc::run_length; }

    std::vector<mother_code> d_mothers;
    alignas(64) std::array<int16_t, ldpc::max_length> d_levels{};
    alignas(64) std::array<int16_t, ldpc::max_length + 2 * ldpc::run_length> d_beliefs{};
};

} // namespace

std::unique_ptr<channel_code> make_ldpc_code(ldpc::rate rate, std::optional<int> length)
{
    return std::make_unique<ldpc_code>(rate, length ? std::vector{ *length }
                                                    : std::vector{ 648, 1296, 1944 });
}

} // namespace gr::mimo::dsp
