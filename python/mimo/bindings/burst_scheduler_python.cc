// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/burst_scheduler.h>

#include <atomic>
#include <thread>

using namespace gr::mimo;

namespace {

//! Python ends a thread that asks for the GIL during its exit, and that aborts a block's.
class python_visit
{
public:
    python_visit() { ++s_visitors; }
    ~python_visit() { --s_visitors; }
    python_visit(const python_visit&) = delete;
    python_visit& operator=(const python_visit&) = delete;

    bool is_allowed() const { return !s_closed; }

    static void close()
    {
        s_closed = true;
        const py::gil_scoped_release release;
        while (s_visitors > 0)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }

private:
    static inline std::atomic<int> s_visitors = 0;
    static inline std::atomic<bool> s_closed = false;
};

//! A USRP Sink, or a function that returns one or a time. Any thread may use and destroy
//! it.
class python_clock
{
public:
    explicit python_clock(const py::object& given)
        : d_given(new py::object(given), [](py::object* object) {
              const python_visit visit;
              if (!visit.is_allowed() && PyGILState_Check() == 0)
                  return;
              const py::gil_scoped_acquire acquire;
              delete object;
          })
    {
        if (!is_sink(given) && !PyCallable_Check(given.ptr()))
            throw py::value_error(
                py::str("clock is {!r}: give the USRP Sink, or a function "
                        "that returns it or the device time")
                    .format(given));
    }

    double now_s() const
    {
        return with_source([](const py::object& source) {
            const py::object time =
                is_sink(source) ? source.attr("get_time_now")() : source;
            return py::hasattr(time, "get_real_secs")
                       ? time.attr("get_real_secs")().cast<double>()
                       : time.cast<double>();
        });
    }

    gr::basic_block_sptr sink() const
    {
        return with_source([](const py::object& source) {
            return py::isinstance<gr::basic_block>(source)
                       ? source.cast<gr::basic_block_sptr>()
                       : nullptr;
        });
    }

private:
    static bool is_sink(const py::object& object)
    {
        return py::hasattr(object, "get_time_now");
    }

    template <class Use>
    std::invoke_result_t<Use, py::object> with_source(Use use) const
    {
        const python_visit visit;
        if (!visit.is_allowed())
            throw std::runtime_error("Python is exiting: stop the flowgraph first");
        const py::gil_scoped_acquire acquire;
        try {
            return use(is_sink(*d_given) ? *d_given : (*d_given)());
        } catch (const std::exception& error) {
            throw std::runtime_error(std::string("the clock failed: ") + error.what());
        }
    }

    std::shared_ptr<py::object> d_given;
};

} // namespace

void bind_burst_scheduler(py::module& module)
{
    py::module::import("atexit").attr("register")(py::cpp_function(&python_visit::close));
    py::class_<burst_scheduler, gr::block, gr::basic_block, burst_scheduler::sptr>(
        module, "burst_scheduler",
        "Gives every burst a tx_time; it goes between a transmitter and a USRP Sink.\n\n"
        "clock is the sink, or a function that returns it or the device time. Given the\n"
        "sink, it counts its asynchronous errors. slot, advance and guard are in "
        "samples.")
        .def(py::init([](int antennas, double samp_rate, const py::object& clock,
                         double lead_s, double max_lead_s, int slot, int advance,
                         const std::string& length_tag, int guard) {
                 const python_clock radio(clock);
                 auto block = burst_scheduler::make(
                     antennas, samp_rate, [radio] { return radio.now_s(); }, lead_s,
                     max_lead_s, slot, advance, length_tag, guard);
                 block->listen_to([radio] { return radio.sink(); });
                 return block;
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
