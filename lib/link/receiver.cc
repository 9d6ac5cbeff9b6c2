// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/receiver.h>

#include "base/names.h"
#include "link/decoder_pool.h"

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

} // namespace

struct receiver::impl {
    impl(const frame_format& format, int rx_antennas, const receiver_options& options)
        : sync(format, rx_antennas, options.payload),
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

    frame_sync sync;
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
    d->sync.push(samples, count, d->submitting(handle));
    d->pool.collect(d->each_user(handle));
}

void receiver::flush(const user_handler& handle)
{
    d->sync.flush(d->submitting(handle));
    drain(handle);
}

void receiver::collect(const user_handler& handle, std::chrono::microseconds patience)
{
    d->pool.collect(d->each_user(handle), patience);
}

void receiver::drain(const user_handler& handle) { d->pool.drain(d->each_user(handle)); }

int receiver::backlog() const { return d->pool.backlog(); }

uint64_t receiver::overloads() const { return d->pool.overloads(); }

const sync_counters& receiver::counters() const { return d->sync.counters(); }

const received_frame& receiver::frame() const { return *d->frame; }

bool receiver::keeps_estimate() const { return d->pool.decoder().keeps_estimate(); }

} // namespace gr::mimo::dsp
