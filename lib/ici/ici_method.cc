// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici/ici_method.h"

#include "base/method_settings.h"
#include "base/names.h"
#include "frame/spread_layout.h"
#include "ici/sequential_solver.h"

#include <gnuradio/mimo/dsp/ici_equaliser.h>

#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using std::to_string;

constexpr int max_dense_size = 256;
constexpr int max_band = 64;
constexpr int max_reach = 8;
constexpr int max_refinements = 8;

enum class family { none, mmse, zf, cancelling, iterative, fixed, sequential };

struct table_entry {
    const char* name;
    family kind;
    iteration_plan plan = {};
    sweep_plan::kind feedback = sweep_plan::none;
};

constexpr table_entry table[] = {
    { "none", family::none },
    { "pic", family::cancelling },
    { "p-it-zf", family::iterative },
    { "id-p-it", family::iterative, { iteration_plan::neighbours, true } },
    { "fixed", family::fixed },
    { "p-zf", family::iterative, { iteration_plan::diagonal } },
    { "s-p-bem", family::iterative, { iteration_plan::windowed } },
    { "ns-p-bem", family::iterative, { iteration_plan::windowed, true, true } },
    { "p-cg", family::iterative, { iteration_plan::gradients } },
    { "mmse", family::mmse },
    { "zf", family::zf },
    { "lmmse", family::sequential },
    { "sie", family::sequential, {}, sweep_plan::soft },
    { "sdf", family::sequential, {}, sweep_plan::hard },
};

int read_iterations(method_settings& settings)
{
    return settings.integer("iterations", iteration_plan().iterations, 1,
                            iteration_plan::max_iterations);
}

iteration_plan read_plan(const table_entry& entry, int bases, method_settings& settings)
{
    iteration_plan plan = entry.plan;
    plan.iterations = read_iterations(settings);
    plan.length =
        plan.preconditioner == iteration_plan::diagonal
            ? 1
            : settings.integer("length", plan.length, 1, iteration_plan::max_length);
    // Later stages that are fitted to the window would chase what a narrow band leaves
    // out.
    if (plan.redesigns && plan.preconditioner == iteration_plan::windowed)
        plan.band = max_band / 2;
    plan.band =
        settings.integer("band", plan.band, iteration_plan::max_length / 2, max_band);
    if (entry.kind == family::fixed)
        plan.share = settings.real("share", 0.1, 0, 1);
    if (bases == 1 && plan.preconditioner == iteration_plan::windowed)
        plan.preconditioner = iteration_plan::neighbours;
    return plan;
}

// Linear decisions on several streams are often wrong, and with four links to an antenna
// repeated refinements fit the channel to them.
int default_refinements(const frame_format& format, const table_entry& entry)
{
    const bool is_lmmse =
        entry.kind == family::sequential && entry.feedback == sweep_plan::none;
    const int streams = format.users() * format.scheme().streams();
    return is_lmmse && streams > 1 && format.total_antennas() >= 4 ? 1 : 3;
}

void require_fit(const frame_format& format, const table_entry& entry)
{
    const std::string start = std::string("equaliser is ") + entry.name + " but ";
    if (format.scheme().spread() != nullptr)
        throw std::invalid_argument(start + "spreading is " + format.spec().spreading +
                                    ": use none for one of them");
    if (format.spec().subbands > 0)
        throw std::invalid_argument(
            start + "subbands is " + to_string(format.spec().subbands) +
            ", and it takes one modulation: use the equaliser none");
    const bool is_served = sequential_solver::serves(format.scheme());
    if (!is_served || (format.scheme().uses() > 1 && entry.kind != family::sequential))
        throw std::invalid_argument(
            start + "scheme is " + format.spec().scheme +
            (is_served ? ": use sie, sdf or lmmse" : ": use the equaliser none"));
    if (entry.kind == family::sequential)
        return;
    if (format.total_antennas() > 1 && entry.kind != family::cancelling)
        throw std::invalid_argument(start + "the format has " +
                                    to_string(format.total_antennas()) +
                                    " streams: use pic or sie, which take several");
    if (format.fft_size() > max_dense_size &&
        (entry.kind == family::mmse || entry.kind == family::zf))
        throw std::invalid_argument(
            start + "fft_size is " + to_string(format.fft_size()) +
            ": use id-p-it, or at most " + to_string(max_dense_size) + " tones");
}

} // namespace

const std::vector<std::string>& equaliser_names()
{
    static const std::vector<std::string> names = names_in(table);
    return names;
}

ici_method::ici_method(const frame_format& format, const std::string& name)
{
    method_settings settings(name);
    require_ofdm(format, "an ICI equaliser");
    const std::string chosen =
        settings.name() == "auto" ? table[0].name : settings.name();
    const table_entry& entry = table[index_of(equaliser_names(), chosen, "equaliser")];
    if (entry.kind != family::none) {
        require_fit(format, entry);
        bases = settings.integer("bases", 2, 1, max_bases);
        refinements = settings.integer("refinements", default_refinements(format, entry),
                                       0, max_refinements);
        is_linear = entry.kind != family::cancelling;
        if (entry.kind == family::sequential) {
            sweeps = sweep_plan::read(entry.feedback, 3, settings);
            reach = settings.integer("band", 1, 0, max_reach);
        } else if (!is_linear)
            // The last cancellation is the one whose result the detector gets.
            solver = make_cancelling_solver(read_iterations(settings) - 1);
        else if (entry.kind == family::mmse || entry.kind == family::zf)
            solver = make_dense_solver(entry.kind == family::mmse);
        else
            solver = make_iterative_solver(format.fft_size(),
                                           read_plan(entry, bases, settings));
    }
    settings.finish();
}

} // namespace gr::mimo::dsp
