// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/bridge.h"

#include <uhd/types/device_addr.hpp>
#include <uhd/utils/log.hpp>

#include <atomic>
#include <cstring>
#include <mutex>
#include <utility>

namespace gr::mimo::virtual_usrp {
namespace {

using wall = std::chrono::steady_clock;
using counter = std::atomic<uint64_t>;
static_assert(counter::is_always_lock_free);

constexpr size_t ring_bytes = 8 << 20;
constexpr auto roll_call_period = std::chrono::milliseconds(50);

//! In a ring, the samples follow it.
struct record {
    int64_t start; //!< In common time.
    int64_t burst;
    int64_t count;
};

//! A reader that is no further behind cannot meet the record that is being written.
constexpr size_t safe_bytes =
    ring_bytes - sizeof(record) - sizeof(sc16) * packet_samples * dsp::max_streams;

void copy_in(char* ring, uint64_t& position, const void* data, size_t size)
{
    const size_t at = position % ring_bytes, head = std::min(size, ring_bytes - at);
    std::memcpy(ring + at, data, head);
    std::memcpy(ring, static_cast<const char*>(data) + head, size - head);
    position += size;
}

void copy_out(const char* ring, uint64_t& position, void* data, size_t size)
{
    const size_t at = position % ring_bytes, head = std::min(size, ring_bytes - at);
    std::memcpy(data, ring + at, head);
    std::memcpy(static_cast<char*>(data) + head, ring, size - head);
    position += size;
}

} // namespace

struct bridge::description {
    uint64_t generation;     //!< Counts the streams that have had the slot.
    uint64_t first_position; //!< Where this one began to write.
    std::array<char, 64> serial;
    double rate, cfo_hz, clock_ppm, delay, skew;
    size_t channel_count;
    std::array<size_t, dsp::max_streams> channels;
    decltype(radio_side::channels) front_ends;
};

struct bridge::slot {
    counter version; //!< Odd while the description changes.
    description sender;
    counter written;
    counter finished_at; //!< The position at which a stream last stopped in good order.
};

struct bridge::header {
    wall::time_point epoch;
    counter settings_version;
    std::array<char, 1024> settings;
    std::array<slot, slot_count> slots;
};

bridge::bridge(const std::string& name, environment& shared)
    : d_shared(shared),
      d_memory(name, sizeof(header) + slot_count * ring_bytes, sizeof(header))
{
    const std::lock_guard held(d_memory);
    if (common().epoch == wall::time_point())
        common().epoch = wall::now();
}

bridge::header& bridge::common() const { return *static_cast<header*>(d_memory.data()); }

char* bridge::ring(int index) const
{
    return static_cast<char*>(d_memory.data()) + sizeof(header) + index * ring_bytes;
}

void bridge::align(tick now)
{
    const std::chrono::duration<double> age = wall::now() - common().epoch;
    d_shift = d_shared.ticks(age.count()) - now;
    describe_senders();
}

void bridge::agree_on(medium_settings& settings)
{
    const std::lock_guard held(d_memory);
    auto& text = common().settings;
    d_settings_version = common().settings_version;
    const arguments agreed = arguments_in(uhd::device_addr_t(text.data()));
    arguments given = settings.given;
    settings.given = agreed;
    device_settings unused;
    merge_arguments(agreed, settings, unused);
    merge_arguments(given, settings, unused);

    given = settings.given;
    given.erase("log");
    given.erase("grace");
    if (given.size() > agreed.size()) {
        uhd::device_addr_t(given).to_string().copy(text.data(), text.size() - 1);
        d_settings_version = ++common().settings_version;
    }
}

int64_t bridge::capacity(const tx_stream& sender)
{
    return static_cast<int64_t>(ring_bytes / 2 / sizeof(sc16) / sender.channels.size());
}

void bridge::publish(tx_stream& sender)
{
    for (int index = 0; index < slot_count; ++index) {
        slot_use& use = d_slots[index];
        if (use.own || use.mirror || !d_memory.try_claim(index))
            continue;
        try {
            d_memory.reserve(sizeof(header) + index * ring_bytes, ring_bytes);
        } catch (...) {
            d_memory.release(index);
            throw;
        }
        const slot& place = common().slots[index];
        use = { &sender, nullptr, place.sender.generation + 1, 0, place.written };
        describe(index);
        sender.tap = [this, index](const tx_packet& packet) { write(index, packet); };
        return;
    }
    throw std::runtime_error("virtual USRP: the medium already has " +
                             std::to_string(slot_count) +
                             " senders: stop one, or use another medium=NAME");
}

void bridge::note_finished(const tx_stream& sender)
{
    for (int index = 0; index < slot_count; ++index)
        if (d_slots[index].own == &sender)
            common().slots[index].finished_at = common().slots[index].written.load();
}

void bridge::withdraw(tx_stream& sender)
{
    sender.tap = nullptr;
    for (int index = 0; index < slot_count; ++index)
        if (d_slots[index].own == &sender) {
            d_slots[index].own = nullptr;
            d_memory.release(index);
        }
}

void bridge::describe_senders()
{
    for (int index = 0; index < slot_count; ++index)
        if (d_slots[index].own)
            describe(index);
}

void bridge::describe(int index)
{
    slot_use& use = d_slots[index];
    const radio& owner = *use.own->owner;
    const std::vector<size_t>& channels = use.own->channels;
    description sender{ use.generation,
                        use.position,
                        {},
                        d_shared.rate,
                        owner.settings.cfo_hz,
                        owner.settings.clock_ppm,
                        owner.settings.delay,
                        owner.settings.skew,
                        channels.size(),
                        {},
                        owner.sides[tx].channels };
    owner.serial.copy(sender.serial.data(), sender.serial.size() - 1);
    std::copy(channels.begin(), channels.end(), sender.channels.begin());

    slot& place = common().slots[index];
    place.version |= 1;
    std::atomic_thread_fence(std::memory_order_release);
    place.sender = sender;
    use.version = ++place.version;
}

void bridge::write(int index, const tx_packet& packet)
{
    counter& written = common().slots[index].written;
    uint64_t position = written;
    const record head{ packet.start + d_shift, packet.burst, packet.count };
    copy_in(ring(index), position, &head, sizeof head);
    copy_in(ring(index), position, packet.samples.data(),
            packet.samples.size() * sizeof(sc16));
    written = position;
}

bool bridge::import(population& all, tick now)
{
    bool changed = common().settings_version != d_settings_version;
    if (changed)
        agree_on(d_shared.settings);
    const bool roll_call = wall::now() >= d_next_roll_call;
    if (roll_call)
        d_next_roll_call = wall::now() + roll_call_period;

    for (int index = 0; index < slot_count; ++index) {
        slot_use& use = d_slots[index];
        if (use.own)
            continue;
        changed = follow(index, all, now) || changed;
        if (!use.mirror)
            continue;
        const bool gone = roll_call && !d_memory.claimed_by_another(index);
        const bool audible = use.rate == d_shared.rate;
        if (!audible && all.anyone_listens() && !std::exchange(use.warned, true))
            UHD_LOG_WARNING("VIRTUAL", "Another process sends at a rate of "
                                           << use.rate << ", and is not heard at "
                                           << d_shared.rate << ": give both one rate");
        read(index, now, audible);
        if (gone)
            retire(index);
    }
    return changed;
}

void bridge::retire(int index)
{
    slot_use& use = d_slots[index];
    if (common().slots[index].finished_at < use.position)
        use.mirror->discard();
    std::exchange(use.mirror, nullptr)->closed = true;
}

bool bridge::follow(int index, population& all, tick now)
{
    slot_use& use = d_slots[index];
    const slot& place = common().slots[index];
    const uint64_t version = place.version;
    if (version == use.version || version % 2 == 1)
        return false;
    const description sender = place.sender;
    std::atomic_thread_fence(std::memory_order_acquire);
    if (place.version != version)
        return false;

    if (sender.generation != use.generation) {
        if (use.mirror)
            retire(index);
        const auto owner = std::make_shared<radio>();
        owner->serial = sender.serial.data();
        const size_t* channels = sender.channels.data();
        use = { nullptr,
                &all.add_sender(d_shared, owner,
                                { channels, channels + sender.channel_count }, now),
                sender.generation, 0, sender.first_position };
    }
    use.version = version;
    use.rate = sender.rate;
    if (use.mirror) {
        radio& owner = *use.mirror->owner;
        owner.settings.cfo_hz = sender.cfo_hz;
        owner.settings.clock_ppm = sender.clock_ppm;
        owner.settings.delay = sender.delay;
        owner.settings.skew = sender.skew;
        owner.sides[tx].channels = sender.front_ends;
    }
    return true;
}

void bridge::read(int index, tick now, bool wanted)
{
    slot_use& use = d_slots[index];
    const slot& place = common().slots[index];
    const uint64_t end = place.written;
    // With a new description, the records may be those of another stream.
    if (place.version != use.version)
        return;
    while (wanted && use.position < end) {
        const uint64_t begin = use.position;
        const auto intact = [&] {
            std::atomic_thread_fence(std::memory_order_acquire);
            return place.written - begin <= safe_bytes;
        };
        record head{};
        copy_out(ring(index), use.position, &head, sizeof head);
        if (!intact())
            break;
        tx_packet packet;
        packet.start = head.start - d_shift;
        packet.count = static_cast<int>(head.count);
        packet.burst = head.burst;
        packet.samples.resize(head.count * use.mirror->channels.size());
        copy_out(ring(index), use.position, packet.samples.data(),
                 packet.samples.size() * sizeof(sc16));
        if (intact() && packet.start + packet.count > now)
            use.mirror->adopt(std::move(packet));
    }
    use.position = end;
}

} // namespace gr::mimo::virtual_usrp
