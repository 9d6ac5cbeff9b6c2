// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/property_tree.h"

#include "base/names.h"

#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include <cmath>

namespace gr::mimo::virtual_usrp {
namespace {

using names = std::vector<std::string>;
using uhd::fs_path;
using uhd::meta_range_t;
using uhd::time_spec_t;
using uhd::usrp::subdev_spec_t;

constexpr const char* product = "Virtual USRP";
constexpr double max_rate = 200e6;

fs_path board(const std::string& path) { return fs_path("/mboards/0") / path; }
std::string prefix(direction side) { return side == rx ? "rx_" : "tx_"; }

std::vector<size_t> front_ends_of(const subdev_spec_t& spec, direction side)
{
    names known;
    for (size_t channel = 0; channel < channel_count[side]; ++channel)
        known.push_back("A:" + std::to_string(channel));
    if (spec.empty())
        throw std::invalid_argument("the subdevice specification is empty: use 'A:0'");
    std::vector<size_t> front_ends;
    for (const auto& pair : spec)
        front_ends.push_back(
            dsp::index_of(known, pair.db_name + ':' + pair.sd_name, "a subdevice"));
    return front_ends;
}

class tree_builder
{
public:
    tree_builder(uhd::property_tree& tree, station owner)
        : d_tree(tree), d_owner(std::move(owner))
    {
    }

    void add_identity()
    {
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = d_owner.state->serial;
        eeprom["name"] = "";
        constant<std::string>("/name", product);
        constant<std::string>(board("name"), product);
        constant(board("eeprom"), eeprom);
    }

    void add_clock()
    {
        const auto air = d_owner.air;
        choice(board("time_source"), "the time source",
               { "internal", "external", "mimo", "gpsdo", "none" });
        auto& source = d_tree.access<std::string>(board("time_source/value"));
        d_tree.create<time_spec_t>(board("time/now"))
            .set_publisher([air] {
                const auto held = air->enter();
                return air->time_now();
            })
            .add_coerced_subscriber([air](const time_spec_t& time) {
                const auto held = air->enter();
                air->set_time_now(time);
            });
        d_tree.create<time_spec_t>(board("time/pps"))
            .set_publisher([air, &source] {
                if (source.get() == "none")
                    return time_spec_t(0.0);
                const auto held = air->enter();
                return air->time_of_last_pps();
            })
            .add_coerced_subscriber([air](const time_spec_t& time) {
                const auto held = air->enter();
                air->set_time_at_next_pps(time);
            });
        d_tree.create<time_spec_t>(board("time/cmd"))
            .add_coerced_subscriber([owner = d_owner](const time_spec_t& time) {
                const auto held = owner.air->enter();
                owner.state->command_time = time;
            })
            .set(time_spec_t(0.0));
        constant(board("tick_rate"), max_rate);
        choice(board("clock_source"), "the clock source",
               { "internal", "external", "mimo", "gpsdo" });
    }

    void add_sensors()
    {
        for (const char* name : { "ref_locked", "mimo_locked", "gps_locked" })
            locked_sensor(board("sensors") / name);
        d_tree.create<uhd::sensor_value_t>(board("sensors/gps_time"))
            .set_publisher([air = d_owner.air] {
                const auto held = air->enter();
                return count_sensor("gps_time", air->time_of_last_pps().get_full_secs());
            });
        for (const auto& [name, count] :
             { std::pair{ "bursts", &counters::bursts },
               { "late_bursts", &counters::late_bursts },
               { "overflows", &counters::overflows },
               { "underflows", &counters::underflows },
               { "sequence_errors", &counters::sequence_errors },
               { "clipped", &counters::clipped } })
            d_tree.create<uhd::sensor_value_t>(board("sensors") / name)
                .set_publisher([owner = d_owner, name = name, count = count] {
                    const auto held = owner.air->enter();
                    return count_sensor(name, owner.state->counts.*count);
                });
    }

    void add_side(direction side)
    {
        const std::string xx = prefix(side);
        subdev_spec_t all;
        for (size_t channel = 0; channel < channel_count[side]; ++channel) {
            all.emplace_back("A", std::to_string(channel));
            add_dsp(board(xx + "dsps") / channel, side, channel);
            add_front_end(board("dboards/A/" + xx + "frontends") / channel, side,
                          channel);
        }
        auto& mapping =
            d_tree.create<std::vector<size_t>>(board(xx + "chan_dsp_mapping"));
        d_tree.create<subdev_spec_t>(board(xx + "subdev_spec"))
            .set_coercer([&mapping, side](const subdev_spec_t& spec) {
                mapping.set(front_ends_of(spec, side));
                return spec;
            })
            .set(all);
        constant(board("dboards/A/" + xx + "eeprom"), uhd::usrp::dboard_eeprom_t());
        constant<std::string>(board(xx + "codecs/A/name"), "16 bits");
        d_tree.create<int>(board(xx + "codecs/A/gains"));
    }

private:
    static uhd::sensor_value_t count_sensor(const char* name, int64_t count)
    {
        uhd::sensor_value_t sensor(name, 0, "");
        sensor.value = std::to_string(count);
        return sensor;
    }

    template <class T>
    void constant(const fs_path& path, const T& value)
    {
        d_tree.create<T>(path).set(value);
    }

    void locked_sensor(const fs_path& path)
    {
        constant(path, uhd::sensor_value_t(path.leaf(), true, "locked", "unlocked"));
    }

    void choice(const fs_path& path, const char* field, const names& options)
    {
        constant(path / "options", options);
        d_tree.create<std::string>(path / "value")
            .set_coercer([=](const std::string& name) {
                return options[dsp::index_of(options, name, field)];
            })
            .set(options[0]);
    }

    //! As on hardware, a value outside the range is moved into it.
    uhd::property<double>&
    ranged(const fs_path& path, const meta_range_t& range, double initial)
    {
        constant(path / "range", range);
        return d_tree.create<double>(path / "value")
            .set_coercer([=](double value) {
                if (std::isnan(value))
                    throw uhd::value_error(path + " is NaN: give a number");
                return range.clip(value);
            })
            .set(initial);
    }

    //! A subscriber that changes a front end at the command time.
    template <class Action>
    auto timed(direction side, size_t channel, Action action) const
    {
        return [owner = d_owner, side, channel, action](double value) {
            const auto held = owner.air->enter();
            owner.air->change(owner.state->command_time, [state = owner.state, side,
                                                          channel, action, value] {
                action(*state, state->sides[side].channels[channel], value);
            });
        };
    }

    void add_dsp(const fs_path& path, direction side, size_t channel)
    {
        ranged(path / "rate", { 1e3, max_rate }, 1e6)
            .add_coerced_subscriber([owner = d_owner, side](double rate) {
                const auto held = owner.air->enter();
                owner.state->sides[side].asked_rate = rate;
                owner.air->set_rate(rate);
            })
            .set_publisher([owner = d_owner, side] {
                // gr-uhd's blocks read the rate when they are made, and open their
                // streamers only when they start.
                const auto held = owner.air->enter();
                radio_side& half = owner.state->sides[side];
                half.awaited = half.streamers == 0;
                return owner.air->shared().rate;
            });
        ranged(path / "freq", { -max_rate / 2, max_rate / 2 }, 0)
            .add_coerced_subscriber(
                timed(side, channel, [side](radio&, front_end& end, double hz) {
                    end.shift_hz = side == rx ? -hz : hz;
                }));
        if (side == rx)
            d_tree.create<uhd::stream_cmd_t>(path / "stream_cmd")
                .add_coerced_subscriber(
                    [owner = d_owner, channel](const uhd::stream_cmd_t& command) {
                        const auto held = owner.air->enter();
                        owner.air->command(*owner.state, channel, command);
                    });
    }

    void add_front_end(const fs_path& path, direction side, size_t channel)
    {
        const std::string name = prefix(side) + std::to_string(channel);
        constant(path / "name", name);
        constant<std::string>(path / "connection", "IQ");
        constant(path / "use_lo_offset", false);
        locked_sensor(path / "sensors/lo_locked");
        choice(path / "antenna", "the antenna",
               side == rx ? names{ "RX2", "TX/RX" } : names{ "TX/RX" });
        ranged(path / "bandwidth", { 1e3, max_rate }, max_rate);
        ranged(path / "gains/PGA", { -40, 40, 0.25 }, 0)
            .add_coerced_subscriber(
                timed(side, channel,
                      [](radio&, front_end& end, double db) { end.gain_db = db; }));
        const auto tune = [&shared = d_owner.air->shared(),
                           name](radio& state, front_end& end, double hz) {
            const uint64_t random = shared.seed_for(state, name, end.tunings++);
            end.lo_hz = hz;
            end.phase = 2 * dsp::pi * std::ldexp(static_cast<double>(random), -64);
        };
        ranged(path / "freq", { 0, 100e9 }, 0)
            .add_coerced_subscriber(timed(side, channel, tune));
    }

    uhd::property_tree& d_tree;
    station d_owner;
};

} // namespace

uhd::property_tree::sptr make_property_tree(const station& owner)
{
    auto tree = uhd::property_tree::make();
    tree_builder builder(*tree, owner);
    builder.add_identity();
    builder.add_clock();
    builder.add_sensors();
    builder.add_side(rx);
    builder.add_side(tx);
    return tree;
}

std::vector<size_t> front_ends_in(uhd::property_tree& tree, direction side)
{
    return tree.access<std::vector<size_t>>(board(prefix(side) + "chan_dsp_mapping"))
        .get();
}

} // namespace gr::mimo::virtual_usrp
