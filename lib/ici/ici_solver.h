// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ici/bem_channel.h"

#include <gnuradio/mimo/dsp/constellation.h>

#include <memory>

namespace gr::mimo::dsp {

//! One symbol's y = H s + n, with noise of variance 1. Rows hold all FFT bins.
struct ici_problem {
    ici_problem(int size, int bases, int antennas, int streams);

    //! Writes the points nearest to `estimates`, and 0 where nothing is unknown. A stream
    //! without a constellation keeps its estimates.
    void decide();

    bem_channel channel;
    tone_grid received; //!< By antenna, less what the pilots have caused.
    tone_grid observed; //!< One row: 1 on the used tones and 0 elsewhere.
    tone_grid unknown;  //!< By stream: 1 where it has data and 0 elsewhere.
    std::vector<const constellation*> points; //!< By stream. Null if it is not known.

    tone_grid estimates;     //!< From a solver: by stream, finite and with unit gain.
    simd_vector<float> sinr; //!< From a linear solver: of its one stream.
    tone_grid decisions;     //!< From decide().
};

//! Estimates s. It is made for one shape of problem.
class ici_solver
{
public:
    virtual ~ici_solver() = default;
    virtual void solve(ici_problem& problem) = 0;

protected:
    //! Stores a linear estimate, gain s + an error of the given variance, on one tone.
    static void
    conclude(ici_problem& problem, int tone, cf32 estimate, cf32 gain, float variance);
};

//! The MMSE or ZF solution of one stream, from the whole matrix.
std::unique_ptr<ici_solver> make_dense_solver(bool is_mmse);

//! Decides, subtracts the decisions' ICI, and decides again, `cancellations` times.
std::unique_ptr<ici_solver> make_cancelling_solver(int cancellations);

//! The iteration s += P (y - H s) for one stream, or conjugate gradients.
struct iteration_plan {
    enum kind {
        diagonal,   //!< P inverts the diagonal of H.
        neighbours, //!< P is the MMSE filter over neighbouring tones...
        windowed,   //!< ...some of which are taken after the window of basis 1.
        gradients,  //!< P filters H^H (y - H s) - s, and gives conjugate directions.
    };
    static constexpr int max_iterations = 12;
    static constexpr int max_length = 9;

    kind preconditioner = neighbours;
    bool redesigns = false; //!< Each iteration has its own P.
    bool combines = false;  //!< Each tone weighs the iterations' steps by MMSE.
    int iterations = 3;
    int length = 3;
    int band = 8;     //!< How many tones to each side the designs and the SINR look.
    double share = 1; //!< Of the tones, worst first. The others' P has one tap.
};

std::unique_ptr<ici_solver> make_iterative_solver(int size, const iteration_plan& plan);

} // namespace gr::mimo::dsp
