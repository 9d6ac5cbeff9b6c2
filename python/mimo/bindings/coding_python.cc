// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/dsp/channel_code.h>

#include <mutex>
#include <stdexcept>

namespace {

namespace dsp = gr::mimo::dsp;

//! Far above any packet, and low enough that no length overflows.
constexpr py::ssize_t most_info_bits = py::ssize_t{ 1 } << 30;
constexpr int most_iterations = 1000;

size_t block_length(const py::array& blocks, const std::string& field)
{
    if (blocks.ndim() == 0)
        throw std::invalid_argument(field + " is a scalar: pass an array [..., bit]");
    return blocks.shape(blocks.ndim() - 1);
}

//! An array with the same batch axes and another block length.
template <class T>
dense_array<T> batch_like(const py::array& blocks, size_t length)
{
    std::vector<py::ssize_t> shape(blocks.shape(), blocks.shape() + blocks.ndim());
    shape.back() = static_cast<py::ssize_t>(length);
    return dense_array<T>(shape);
}

//! A code that takes a byte for each bit, and that threads may share.
class batch_code
{
public:
    explicit batch_code(const std::string& name)
        : d_name(name), d_code(dsp::make_code(name))
    {
    }

    const std::string& name() const { return d_name; }

    size_t coded_bits(py::ssize_t info_bits) const
    {
        if (info_bits < 1 || info_bits > most_info_bits)
            throw std::invalid_argument("info_bits is " + std::to_string(info_bits) +
                                        ": use 1 to " + std::to_string(most_info_bits));
        return d_code->coded_bits(info_bits);
    }

    //! Takes floats, since a cast to bytes would turn 0.5 or 256 into a valid bit.
    dense_array<uint8_t> encode(const dense_array<float>& bits)
    {
        const size_t info_bits = block_length(bits, "bits");
        const size_t length = coded_bits(info_bits);
        const size_t blocks = bits.size() / info_bits;
        auto coded = batch_like<uint8_t>(bits, length);
        const float* in = bits.data();
        uint8_t* out = coded.mutable_data();
        {
            const py::gil_scoped_release released;
            const std::lock_guard lock(d_mutex);
            std::vector<uint8_t> info;
            for (size_t block = 0; block < blocks; ++block) {
                info.assign((info_bits + 7) / 8, 0);
                for (size_t i = 0; i < info_bits; ++i, ++in) {
                    const bool one = *in == 1;
                    if (*in != static_cast<float>(one))
                        throw std::invalid_argument("bits holds " + std::to_string(*in) +
                                                    ": use only 0 and 1");
                    info[i / 8] |= one << (7 - i % 8);
                }
                d_code->encode(info.data(), info_bits, out + block * length);
            }
        }
        return coded;
    }

    dense_array<uint8_t>
    decode(const dense_array<float>& llrs, py::ssize_t info_bits, int iterations)
    {
        check_decoding(llrs, info_bits, iterations);
        auto bits = batch_like<uint8_t>(llrs, info_bits);
        decode_blocks(llrs, info_bits, iterations, bits.mutable_data(), nullptr);
        return bits;
    }

    dense_array<float>
    extrinsic(const dense_array<float>& llrs, py::ssize_t info_bits, int iterations)
    {
        check_decoding(llrs, info_bits, iterations);
        auto result = batch_like<float>(llrs, coded_bits(info_bits));
        decode_blocks(llrs, info_bits, iterations, nullptr, result.mutable_data());
        return result;
    }

private:
    void
    check_decoding(const py::array& llrs, py::ssize_t info_bits, int iterations) const
    {
        const size_t length = block_length(llrs, "llrs");
        if (length != coded_bits(info_bits))
            throw std::invalid_argument(
                "llrs has " + std::to_string(length) + " values a block, but " + d_name +
                " with info_bits " + std::to_string(info_bits) + " needs " +
                std::to_string(coded_bits(info_bits)));
        if (iterations < 0 || iterations > most_iterations)
            throw std::invalid_argument("iterations is " + std::to_string(iterations) +
                                        ": use 1 to " + std::to_string(most_iterations) +
                                        ", or 0 for the code's default");
    }

    //! Writes whichever of `bits` and `extrinsic` is not null.
    void decode_blocks(const dense_array<float>& llrs,
                       size_t info_bits,
                       int iterations,
                       uint8_t* bits,
                       float* extrinsic)
    {
        const size_t length = d_code->coded_bits(info_bits), total = llrs.size();
        const float* in = llrs.data();
        const py::gil_scoped_release released;
        const std::lock_guard lock(d_mutex);
        std::vector<uint8_t> info((info_bits + 7) / 8);
        dsp::decode_options options;
        options.iterations = iterations;
        // A decoder that vouches for its result may skip the extrinsic LLRs.
        if (extrinsic != nullptr)
            options.accept = [](const uint8_t*) { return false; };
        for (size_t start = 0; start < total; start += length) {
            options.extrinsic = extrinsic != nullptr ? extrinsic + start : nullptr;
            d_code->decode(in + start, info_bits, info.data(), options);
            for (size_t i = 0; bits != nullptr && i < info_bits; ++i)
                *bits++ = info[i / 8] >> (7 - i % 8) & 1;
        }
    }

    std::string d_name;
    std::unique_ptr<dsp::channel_code> d_code;
    std::mutex d_mutex;
};

} // namespace

void bind_coding(py::module& module)
{
    module.def("code_names", &dsp::code_names, "The names of the channel codes.");

    py::class_<batch_code>(module, "Code",
                           "An error-correcting code for blocks of any length.")
        .def(
            py::init<const std::string&>(), "name"_a,
            "`name` is one of code_names(), or octal generators such as 'conv:25,33,37'.")
        .def_property_readonly("name", &batch_code::name)
        .def("coded_bits", &batch_code::coded_bits, "info_bits"_a,
             "The length of an encoded block, termination included.")
        .def("encode", &batch_code::encode, "bits"_a,
             "Zeros and ones [..., info_bits] -> uint8 [..., coded_bits(info_bits)].")
        .def("decode", &batch_code::decode, "llrs"_a, "info_bits"_a, "iterations"_a = 0,
             "LLRs [..., coded_bits(info_bits)] -> uint8 [..., info_bits].\n\n"
             "A positive LLR means 1, and any scale will do. `iterations` is the most\n"
             "that an iterating decoder runs; 0 leaves it to the code.")
        .def("extrinsic", &batch_code::extrinsic, "llrs"_a, "info_bits"_a,
             "iterations"_a = 0,
             "LLRs [..., coded_bits(info_bits)] -> float32 of the same shape and "
             "scale.\n\n"
             "What the code and the other LLRs say about each coded bit.")
        .def("__repr__",
             [](const batch_code& code) { return "Code('" + code.name() + "')"; });
}
