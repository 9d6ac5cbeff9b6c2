// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/dsp/frame_format.h>

#include <set>

using namespace gr::mimo::dsp;

namespace {

// The one list of a format's settings, for reading and for writing them.
template <class Spec, class Visitor>
void for_each_setting(Spec& spec, Visitor visit)
{
    visit("name", spec.name, "text");
    visit("waveform", spec.waveform, "text");
    visit("chips", spec.chips, "a whole number");
    visit("samples_per_chip", spec.samples_per_chip, "a whole number");
    visit("rolloff", spec.rolloff, "a number");
    visit("channel_chips", spec.channel_chips, "a whole number");
    visit("training_length", spec.training_length, "a whole number");
    visit("fft_size", spec.fft_size, "a whole number");
    visit("cyclic_prefix", spec.cyclic_prefix, "a whole number");
    visit("data_tones", spec.data_tones, "a list of whole numbers");
    visit("pilot_tones", spec.pilot_tones, "a list of whole numbers");
    visit("pilot_values", spec.pilot_values, "a list of numbers");
    visit("orthogonal_pilots", spec.orthogonal_pilots, "true or false");
    visit("scrambled_pilots", spec.scrambled_pilots, "true or false");
    visit("preamble", spec.preamble, "true or false");
    visit("training_values", spec.training_values, "a list of numbers");
    visit("training_prefix", spec.training_prefix, "a whole number");
    visit("training_repeats", spec.training_repeats, "a whole number");
    visit("shared_training", spec.shared_training, "true or false");
    visit("training_interval", spec.training_interval, "a whole number");
    visit("scattered_spacing", spec.scattered_spacing, "a whole number");
    visit("scattered_interval", spec.scattered_interval, "a whole number");
    visit("users", spec.users, "a whole number");
    visit("antennas", spec.antennas, "a whole number");
    visit("scheme", spec.scheme, "text");
    visit("spreading", spec.spreading, "text");
    visit("spreading_length", spec.spreading_length, "a whole number");
    visit("spreading_rotation", spec.spreading_rotation, "a whole number");
    visit("cyclic_delay", spec.cyclic_delay, "a whole number");
    visit("subbands", spec.subbands, "a whole number");
    visit("header", spec.header, "true or false");
    visit("crc", spec.crc, "true or false");
    visit("scrambler", spec.scrambler, "true or false");
    visit("interleaver", spec.interleaver, "true or false");
    visit("extra_codes", spec.extra_codes, "a list of names");
}

bool applies(const std::string& key, const frame_format& format)
{
    static const std::set<std::string> common{
        "name", "users", "crc", "scrambler", "interleaver", "extra_codes"
    };
    static const std::set<std::string> spread{ "waveform",         "chips",
                                               "samples_per_chip", "rolloff",
                                               "channel_chips",    "training_length" };
    return common.count(key) > 0 || (spread.count(key) > 0) == format.is_spread();
}

py::dict settings_of(const frame_format& format)
{
    py::dict settings;
    for_each_setting(format.spec(), [&](const char* key, const auto& value, const char*) {
        if (applies(key, format))
            settings[key] = py::cast(value);
    });
    return settings;
}

frame_format from_settings(const py::dict& settings)
{
    format_spec spec;
    py::dict left = settings.attr("copy")();
    std::string known;
    for_each_setting(spec, [&](const char* key, auto& value, const char* expected) {
        known += (known.empty() ? "" : ", ") + std::string(key);
        if (!left.contains(key))
            return;
        const py::object given = left.attr("pop")(key);
        try {
            value = given.cast<std::decay_t<decltype(value)>>();
        } catch (const py::cast_error&) {
            throw py::value_error(
                py::str("{} is {!r:.60}: use {}").format(key, given, expected));
        }
    });
    if (!left.empty())
        throw py::value_error(py::str("{!r} is not a setting of a format: use {}")
                                  .format(left.begin()->first, known));
    return frame_format(spec);
}

std::vector<int> rising_tones(const frame_format& format)
{
    std::vector<int> tones;
    for (const int index : format.grid_index())
        tones.push_back(format.grid_tones()[index]);
    return tones;
}

std::vector<std::string> usable_codes(const frame_format& format)
{
    std::vector<std::string> names;
    for (const std::string& name : format.codes())
        if (!name.empty())
            names.push_back(name);
    return names;
}

//! Lets whatever takes a format also take a preset's name or a file's path.
PyObject* load_if_named(PyObject* given, PyTypeObject*)
{
    const py::handle value(given);
    if (!py::isinstance<py::str>(value) && !py::hasattr(value, "__fspath__"))
        return nullptr;
    return py::module::import("gnuradio.mimo").attr("load_format")(value).release().ptr();
}

} // namespace

void bind_format(py::module& module)
{
    module.def("preset_names", &frame_format::preset_names);
    module.def("scheme_names", &scheme_names);
    module.def("spreading_names", &spreading_names);

    py::class_<frame_format>(
        module, "FrameFormat",
        "An immutable, validated description of a frame.\n\n"
        "FrameFormat('2x2') is a preset, and FrameFormat(fft_size=256, antennas=2) has\n"
        "settings of its own. load_format() also reads YAML files.")
        .def(py::init(&frame_format::preset), "preset"_a)
        .def(py::init([](const py::kwargs& settings) { return from_settings(settings); }))
        .def("settings", &settings_of,
             "Every setting of its waveform, as FrameFormat(**settings) takes them.")
        .def_property_readonly("name",
                               [](const frame_format& f) { return f.spec().name; })
        .def_property_readonly("is_spread", &frame_format::is_spread,
                               "Whether the waveform is spread, and not ofdm.")
        .def_property_readonly("fft_size", &frame_format::fft_size)
        .def_property_readonly("cyclic_prefix", &frame_format::cyclic_prefix)
        .def_property_readonly("symbol_length", &frame_format::symbol_length)
        .def_property_readonly("users", &frame_format::users)
        .def_property_readonly("antennas", &frame_format::antennas, "Of each user.")
        .def_property_readonly("total_antennas", &frame_format::total_antennas)
        .def_property_readonly("streams", &frame_format::streams, "Of each user.")
        .def_property_readonly("scheme",
                               [](const frame_format& f) { return f.spec().scheme; })
        .def_property_readonly("has_header",
                               [](const frame_format& f) { return f.spec().header; })
        .def_property_readonly("has_crc",
                               [](const frame_format& f) { return f.spec().crc; })
        .def_property_readonly("codes", &usable_codes,
                               "The codes that its frames can use.")
        .def_property_readonly("data_count", &frame_format::data_count)
        .def_property_readonly("pilot_count", &frame_format::pilot_count)
        .def_property_readonly("used_count", &frame_format::used_count)
        .def_property_readonly("used_tones", &rising_tones,
                               "Data and pilot tones, rising.")
        .def_property_readonly("lead_length", &frame_format::lead_length,
                               "Samples before the payload.")
        .def("frame_length", &frame_format::frame_length, "payload_symbols"_a)
        .def(
            "__eq__",
            [](const frame_format& a, const frame_format& b) {
                return settings_of(a).equal(settings_of(b));
            },
            py::arg().noconvert(), py::is_operator())
        .def(
            "__repr__",
            [](const frame_format& f) {
                if (f.is_spread())
                    return py::str("<FrameFormat {}: spread over {} chip(s), {} user(s)>")
                        .format(f.spec().name, *f.spec().chips, f.users());
                return py::str(
                           "<FrameFormat {}: FFT {}, {} user(s), {} antenna(s) each, {}>")
                    .format(f.spec().name, f.fft_size(), f.users(), f.antennas(),
                            f.spec().scheme);
            })
        // Companion shows this on every block.
        .def("__str__", [](const frame_format& f) { return f.spec().name; })
        .def(py::pickle(&settings_of, &from_settings));

    // py::implicitly_convertible would swallow the reason why a name or file is bad.
    py::detail::get_type_info(typeid(frame_format))
        ->implicit_conversions.push_back(&load_if_named);
}
