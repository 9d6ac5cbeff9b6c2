// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>
#include <vector>

namespace gr::mimo::dsp {

using cf32 = std::complex<float>;
using cf64 = std::complex<double>;

constexpr double pi = 3.14159265358979323846;

constexpr int min_fft_size = 16;
constexpr int max_fft_size = 8192;
constexpr int max_streams = 8; //!< Transmit antennas over all users.
constexpr int max_rx_antennas = 16;
constexpr int max_bits_per_symbol = 8;
constexpr int max_packet_bytes = 65535;
constexpr int max_frame_samples = 1 << 24;

//! Floats in the widest SIMD vector. Rows are padded to a multiple of it.
constexpr int simd_floats = 16;

constexpr int padded(int count)
{
    return (count + simd_floats - 1) / simd_floats * simd_floats;
}

//! Aligns to the widest SIMD vector, and leaves new numbers uninitialised.
template <class T>
struct simd_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{ simd_floats * sizeof(float) };

    simd_allocator() = default;
    template <class U>
    simd_allocator(const simd_allocator<U>&)
    {
    }

    T* allocate(size_t n)
    {
        return static_cast<T*>(operator new(n * sizeof(T), alignment));
    }
    void deallocate(T* memory, size_t) { operator delete(memory, alignment); }

    template <class U, class... Args>
    void construct([[maybe_unused]] U* place, Args&&... args)
    {
        if constexpr (sizeof...(Args) > 0)
            new (place) U(std::forward<Args>(args)...);
    }

    bool operator==(const simd_allocator&) const { return true; }
    bool operator!=(const simd_allocator&) const { return false; }
};

//! A work buffer of numbers. `resize(n)` does not clear it; `assign(n, 0)` does.
template <class T>
using simd_vector = std::vector<T, simd_allocator<T>>;

} // namespace gr::mimo::dsp
