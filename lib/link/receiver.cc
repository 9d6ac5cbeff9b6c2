// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/receiver.h>

#include "base/names.h"
#include "link/decoder_pool.h"
#include "spread_spectrum/burst_finder.h"

#include <variant>

namespace gr::mimo::dsp {
namespace {

std::vector<std::unique_ptr<frame_decoder>> make_decoders(const frame_format& format,
                                                          int rx_antennas,
                                                          const receiver_options& options)
{
    require_range("threads", options.threads, 1, max_threads);
    std::vector<std::unique_ptr<frame_decoder>> decoders(options.threads);
    for (std::unique_ptr<frame_decoder>& decoder : decoders)
        decoder = make_frame_decoder(format, rx_antennas, options);
    return decoders;
}

using frame_finder = std::variant<frame_sync, spread::burst_finder>;

frame_finder
make_finder(const frame_format& format, int rx_antennas, const receiver_options& options)
{
    if (format.is_spread())
        return frame_finder(std::in_place_index<1>, format, rx_antennas,
                            options.equaliser);
    return frame_finder(std::in_place_index<0>, format, rx_antennas, options.payload);
}

} // namespace

struct receiver::impl {
    impl(const frame_format& format, int rx_antennas, const receiver_options& options)
        : finder(make_finder(format, rx_antennas, options)),
          pool(make_decoders(format, rx_antennas, options))
    {
    }

    decoder_pool::frame_handler each_user(const user_handler& handle)
    {
        return [this, &handle](const received_frame& done) {
            frame = &done;
            for (const received_user& user : done.users)
                handle(user);
        };
    }

    frame_sync::frame_handler submitting(const user_handler& handle)
    {
        return [this, &handle](received_frame& found) {
            pool.submit(found, each_user(handle));
        };
    }

    frame_finder finder;
    decoder_pool pool;
    const received_frame* frame = nullptr;
};

receiver::receiver(const frame_format& format,
                   int rx_antennas,
                   const receiver_options& options)
    : d(std::make_unique<impl>(format, rx_antennas, options))
{
}

receiver::~receiver() = default;

void receiver::push(const cf32* const* samples, size_t count, const user_handler& handle)
{
    std::visit([&](auto& finder) { finder.push(samples, count, d->submitting(handle)); },
               d->finder);
    d->pool.collect(d->each_user(handle));
}

void receiver::flush(const user_handler& handle)
{
    std::visit([&](auto& finder) { finder.flush(d->submitting(handle)); }, d->finder);
    drain(handle);
}

void receiver::collect(const user_handler& handle, std::chrono::microseconds patience)
{
    d->pool.collect(d->each_user(handle), patience);
}

void receiver::drain(const user_handler& handle) { d->pool.drain(d->each_user(handle)); }

int receiver::backlog() const { return d->pool.backlog(); }

uint64_t receiver::overloads() const { return d->pool.overloads(); }

const sync_counters& receiver::counters() const
{
    return *std::visit([](const auto& finder) { return &finder.counters(); }, d->finder);
}

const received_frame& receiver::frame() const { return *d->frame; }

bool receiver::keeps_estimate() const { return d->pool.decoder().keeps_estimate(); }

} // namespace gr::mimo::dsp
