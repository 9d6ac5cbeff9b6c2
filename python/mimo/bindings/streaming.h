// SPDX-License-Identifier: GPL-3.0-or-later
// What the bindings of classes that work on streams of samples have in common.
#pragma once

#include "bindings.h"

#include <gnuradio/mimo/dsp/types.h>

#include <mutex>

//! A core object that Python threads may share, although its work releases the GIL.
template <class Core>
struct guarded {
    template <class Options>
    explicit guarded(const Options& options) : core(options)
    {
    }

    template <class Action>
    auto locked(Action action)
    {
        const py::gil_scoped_release release;
        const std::lock_guard lock(mutex);
        return action(core);
    }

    Core core;
    std::mutex mutex;
};

//! The rows of an array [antenna, sample]. For one antenna it may be flat.
struct antenna_rows {
    antenna_rows(const dense_array<gr::mimo::dsp::cf32>& samples, int antennas)
        : count(samples.size() / antennas)
    {
        const bool flat = samples.ndim() == 1 && antennas == 1;
        if (!flat && (samples.ndim() != 2 || samples.shape(0) != antennas))
            throw py::value_error(py::str("samples has the shape {}: use ({}, samples)")
                                      .format(samples.attr("shape"), antennas));
        for (int antenna = 0; antenna < antennas; ++antenna)
            rows.push_back(samples.data() + antenna * count);
    }

    size_t count;
    std::vector<const gr::mimo::dsp::cf32*> rows;
};
