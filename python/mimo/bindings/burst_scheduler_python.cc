// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/burst_scheduler.h>

using namespace gr::mimo;

namespace {

burst_scheduler::device_clock clock_of(const py::object& clock)
{
    const py::object read = py::getattr(clock, "get_time_now", clock);
    if (!PyCallable_Check(read.ptr()))
        throw py::value_error(py::str("clock is {!r}: give the USRP Sink, or a function "
                                      "that returns the device time")
                                  .format(clock));
    // The block may be destroyed by a thread that does not hold the GIL.
    const std::shared_ptr<py::object> held(new py::object(read), [](py::object* object) {
        const py::gil_scoped_acquire acquire;
        delete object;
    });
    return [held] {
        const py::gil_scoped_acquire acquire;
        try {
            const py::object time = (*held)();
            return py::hasattr(time, "get_real_secs")
                       ? time.attr("get_real_secs")().cast<double>()
                       : time.cast<double>();
        } catch (const std::exception& error) {
            throw std::runtime_error(std::string("the clock failed: ") + error.what());
        }
    };
}

} // namespace

void bind_burst_scheduler(py::module& module)
{
    py::class_<burst_scheduler, gr::block, gr::basic_block, burst_scheduler::sptr>(
        module, "burst_scheduler",
        "Gives every burst a tx_time; it goes between a transmitter and a USRP Sink.\n\n"
        "clock is the sink, or a function that returns the device time. slot, advance\n"
        "and guard are in samples. Message input 'async_msgs' takes the sink's.")
        .def(py::init([](int antennas, double samp_rate, const py::object& clock,
                         double lead_s, double max_lead_s, int slot, int advance,
                         const std::string& length_tag, int guard) {
                 return burst_scheduler::make(antennas, samp_rate, clock_of(clock),
                                              lead_s, max_lead_s, slot, advance,
                                              length_tag, guard);
             }),
             "antennas"_a, "samp_rate"_a, "clock"_a, "lead_s"_a = 0.05,
             "max_lead_s"_a = 0.2, "slot"_a = 0, "advance"_a = 0,
             "length_tag"_a = "packet_len", "guard"_a = 32)
        .def("set_samp_rate", &burst_scheduler::set_samp_rate, "samp_rate"_a)
        .def("set_advance", &burst_scheduler::set_advance, "advance"_a)
        .def(
            "counters",
            [](const burst_scheduler& block) {
                const burst_counters now = block.counters();
                return py::dict("bursts"_a = now.bursts, "dropped"_a = now.dropped,
                                "end_s"_a = now.end_s,
                                "acknowledged"_a = now.acknowledged, "late"_a = now.late,
                                "underflows"_a = now.underflows,
                                "sequence_errors"_a = now.sequence_errors);
            },
            "bursts, dropped, end_s, acknowledged, late, underflows and "
            "sequence_errors.");
}
