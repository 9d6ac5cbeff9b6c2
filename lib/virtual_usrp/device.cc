// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/property_tree.h"

#include <uhd/device.hpp>
#include <uhd/utils/static.hpp>

namespace gr::mimo::virtual_usrp {
namespace {

class device : public uhd::device
{
public:
    device(std::shared_ptr<medium> air, const std::string& serial)
        : d_station{ std::move(air), std::make_shared<radio>() }
    {
        d_station.state->serial = serial;
        _type = USRP;
        _tree = make_property_tree(d_station);
    }

    ~device() override
    {
        const auto held = d_station.air->enter();
        d_station.air->remove(*d_station.state);
    }

    void configure(const arguments& given) const
    {
        const auto held = d_station.air->enter();
        d_station.air->configure(d_station.state, given);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        return make_rx_streamer(d_station, args, front_ends_in(*_tree, rx));
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        return make_tx_streamer(d_station, args, front_ends_in(*_tree, tx));
    }

    bool recv_async_msg(uhd::async_metadata_t& message, double timeout_s) override
    {
        return d_station.next_message(message, timeout_s);
    }

private:
    station d_station;
};

template <class T>
using registry = std::map<std::string, std::weak_ptr<T>>;

template <class T, class... Arguments>
std::shared_ptr<T>
find_or_make(registry<T>& living, const std::string& name, const Arguments&... arguments)
{
    for (auto entry = living.begin(); entry != living.end();)
        entry = entry->second.expired() ? living.erase(entry) : std::next(entry);
    auto found = living[name].lock();
    if (!found)
        living[name] = found = std::make_shared<T>(arguments...);
    return found;
}

//! The address keeps every argument, or UHD would hand out a device without passing new
//! ones to make().
uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") != "virtual")
        return {};
    return { hint };
}

uhd::device::sptr make(const uhd::device_addr_t& address)
{
    static std::mutex mutex;
    static registry<medium> mediums;
    static registry<device> devices;

    const arguments given = arguments_in(address);
    try {
        const std::string name = name_in(given, "medium", "");
        const std::string serial = name_in(given, "serial", "virtual");
        const std::lock_guard held(mutex);
        const auto made = find_or_make(devices, name + '/' + serial,
                                       find_or_make(mediums, name), serial);
        made->configure(given);
        return made;
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(std::string("virtual USRP: ") + error.what());
    }
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(&find, &make, uhd::device::USRP);
}

} // namespace gr::mimo::virtual_usrp
