// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/detector.h>

#include "base/method_settings.h"
#include "base/names.h"
#include "detection/block_equaliser.h"
#include "detection/feedback_detector.h"
#include "detection/k_best_detector.h"
#include "detection/linear_detector.h"
#include "detection/ml_detector.h"
#include "detection/overload.h"
#include "detection/parallel_canceller.h"
#include "detection/selective_brancher.h"
#include "detection/sequential_canceller.h"
#include "detection/soft_canceller.h"
#include "detection/two_step_canceller.h"

#include <limits>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

template <class Detector, auto... Settings>
std::unique_ptr<detector> make(method_settings&)
{
    return std::make_unique<Detector>(Settings...);
}

template <class Detector>
std::unique_ptr<detector> make_from_settings(method_settings& settings)
{
    return std::make_unique<Detector>(settings);
}

std::unique_ptr<detector> make_mmse(method_settings& given)
{
    return std::make_unique<linear_detector>(
        linear_filter::mmse, given.choice("overload", { "refuse", "allow" }) == 1);
}

successive_canceller::settings read_stages(method_settings& given)
{
    return { static_cast<ordered_stages::criterion>(
                 given.choice("order", { "sinr", "sir", "snr" })),
             given.choice("soft", { "weighted", "plain" }) == 0 };
}

std::unique_ptr<detector> make_sic(method_settings& given)
{
    return std::make_unique<successive_canceller>(read_stages(given));
}

std::unique_ptr<detector> make_m_sic(method_settings& given)
{
    successive_canceller::settings tree = read_stages(given);
    tree.branches = given.integer("m", 2, 1, successive_canceller::max_branches);
    tree.branching_stages = given.integer("stages", max_streams, 0, max_streams);
    if (const int tones = given.integer("tones", 0, 1, max_fft_size); tones > 0)
        return std::make_unique<selective_brancher>(tree, tones);
    return std::make_unique<successive_canceller>(tree);
}

std::unique_ptr<detector> make_pic(method_settings& given)
{
    const int stages = given.integer("stages", 2, 2, 16);
    return std::make_unique<parallel_canceller>(
        stages, given.choice("decisions", { "detector", "decoder" }) == 1);
}

std::unique_ptr<detector> make_mmse_pic(method_settings&)
{
    return std::make_unique<soft_canceller>(soft_canceller::settings{});
}

std::unique_ptr<detector> make_lmmse(double theta)
{
    return std::make_unique<soft_canceller>(
        soft_canceller::settings{ 0, 0, true, static_cast<float>(theta) });
}

std::unique_ptr<detector> make_sic_lmmse(method_settings&) { return make_lmmse(0); }

std::unique_ptr<detector> make_ssic_lmmse(method_settings& given)
{
    return make_lmmse(given.real("theta", 0.1, 0, 1000));
}

std::unique_ptr<detector> make_hic_lmmse(method_settings&)
{
    return make_lmmse(std::numeric_limits<double>::infinity());
}

std::unique_ptr<detector> make_two_step(method_settings& given)
{
    return std::make_unique<two_step_canceller>(two_step_canceller::settings{
        given.integer("user_streams", 0, 1, max_streams),
        given.choice("decisions", { "detector", "decoder" }) == 1 });
}

std::unique_ptr<detector> make_ep(method_settings& given)
{
    return std::make_unique<soft_canceller>(soft_canceller::settings{
        given.integer("iterations", 3, 0, 64),
        static_cast<float>(given.real("damping", 0.9, 0, 0.99)) });
}

template <sweep_plan::kind Feedback, int Sweeps>
std::unique_ptr<detector> make_sequential(method_settings& given)
{
    return std::make_unique<sequential_canceller>(
        sweep_plan::read(Feedback, Sweeps, given));
}

template <feedback_detector::basis_kind Basis, feedback_detector::feedback_kind Feedback>
std::unique_ptr<detector> make_feedback(method_settings& given)
{
    return std::make_unique<feedback_detector>(Basis, Feedback, given);
}

template <block_method::kind Feedback>
std::unique_ptr<detector> make_block(method_settings& given)
{
    return std::make_unique<block_equaliser>(Feedback, given);
}

struct table_entry {
    const char* name;
    std::unique_ptr<detector> (*make)(method_settings&);
};

constexpr table_entry table[] = {
    { "mmse", make_mmse },
    { "zf", make<linear_detector, linear_filter::zero_forcing> },
    // MVDR is MMSE scaled to unit gain, which the linear filter always is.
    { "mvdr", make<linear_detector, linear_filter::mmse> },
    { "mf", make<linear_detector, linear_filter::matched> },
    { "df", make_feedback<feedback_detector::as_given, feedback_detector::serial> },
    { "odf", make_feedback<feedback_detector::sorted, feedback_detector::serial> },
    { "pdf", make_feedback<feedback_detector::sorted, feedback_detector::parallel> },
    { "lr-zf", make_feedback<feedback_detector::reduced, feedback_detector::none> },
    { "lr-df", make_feedback<feedback_detector::reduced, feedback_detector::serial> },
    { "lr-pdf", make_feedback<feedback_detector::reduced, feedback_detector::parallel> },
    { "sic", make_sic },
    { "m-sic", make_m_sic },
    { "pic", make_pic },
    { "sie", make_sequential<sweep_plan::soft, 4> },
    { "sdf", make_sequential<sweep_plan::hard, 4> },
    { "iterative-mmse", make_sequential<sweep_plan::soft, 3> },
    { "mmse-pic", make_mmse_pic },
    { "sic-lmmse", make_sic_lmmse },
    { "ssic-lmmse", make_ssic_lmmse },
    { "hic-lmmse", make_hic_lmmse },
    { "two-step", make_two_step },
    { "ep", make_ep },
    { "ml", make_from_settings<ml_detector> },
    { "k-best", make_from_settings<k_best_detector> },
    // With spreading, the linear filters are the block linear equalisers.
    { "mmse-ble", make_mmse },
    { "zf-ble", make<linear_detector, linear_filter::zero_forcing> },
    { "bdfe", make_block<block_method::bdfe> },
    { "rnn", make_block<block_method::rnn> },
    { "sce", make_block<block_method::sce> },
};

// One name if the streams share it, and otherwise each stream's.
std::string modulations_of(const detection_problem& problem)
{
    std::string each;
    bool all_alike = true;
    for (const constellation* stream : problem.streams) {
        each += (each.empty() ? "" : ", ") + stream->name();
        all_alike &= stream->name() == problem.streams.front()->name();
    }
    return all_alike ? problem.streams.front()->name() : each;
}

} // namespace

const std::vector<std::string>& detector_names()
{
    static const std::vector<std::string> names = names_in(table);
    return names;
}

std::unique_ptr<detector> make_detector(const std::string& name)
{
    method_settings settings(name);
    std::unique_ptr<detector> made =
        table[index_of(detector_names(), settings.name(), "detector")].make(settings);
    settings.finish();
    return made;
}

void require_affordable(const detector& engine,
                        const std::string& name,
                        const detection_problem& problem)
{
    if (problem.spread != nullptr && !engine.takes_spreading()) {
        std::string able;
        for (const std::string& each : detector_names())
            if (make_detector(each)->takes_spreading())
                able += (able.empty() ? "" : ", ") + each;
        throw std::invalid_argument("the detector " + name +
                                    " takes each tone by itself, but "
                                    "spreading is " +
                                    problem.spread->kind() + ": use one of " + able);
    }
    const int streams = static_cast<int>(problem.streams.size());
    if (problem.spread != nullptr &&
        lacks_observations(engine, problem.observations, streams))
        throw std::invalid_argument(
            "the detector " + name + " needs at least " + std::to_string(streams) +
            " receive antennas for as many spread streams, but has " +
            std::to_string(problem.observations) + ": use " + spread_overload_detectors);
    engine.check(problem.observations, streams);
    const std::optional<std::string> cheaper = engine.cheaper_for(problem);
    if (cheaper && problem.spread != nullptr)
        throw std::invalid_argument(
            "the detector " + name + " takes blocks of up to " +
            std::to_string(block_equaliser::largest_block) + " symbols, but spreading " +
            problem.spread->kind() + " of length " +
            std::to_string(problem.spread->length()) + " joins " +
            std::to_string(problem.streams.size() * problem.spread->block_tones()) +
            ": use " + *cheaper + ", or walsh or cafs with a smaller spreading_length");
    if (cheaper)
        throw std::invalid_argument(
            "the search of " + name + " over " + std::to_string(problem.streams.size()) +
            " streams of " + modulations_of(problem) + " is too large: use " + *cheaper);
}

} // namespace gr::mimo::dsp
