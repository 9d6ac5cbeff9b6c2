// SPDX-License-Identifier: GPL-3.0-or-later
// Every block is stopped, locked and set while it works.
#include "blocks/qa/running_graph.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/buffer.h>
#include <gnuradio/mimo/burst_scheduler.h>
#include <gnuradio/mimo/channel.h>
#include <gnuradio/mimo/channel_estimator.h>
#include <gnuradio/mimo/cyclic_prefix_sync.h>
#include <gnuradio/mimo/decoder.h>
#include <gnuradio/mimo/detector.h>
#include <gnuradio/mimo/downlink_transmitter.h>
#include <gnuradio/mimo/encoder.h>
#include <gnuradio/mimo/frame_sync.h>
#include <gnuradio/mimo/link_feedback.h>
#include <gnuradio/mimo/lte_receiver.h>
#include <gnuradio/mimo/lte_source.h>
#include <gnuradio/mimo/ofdm_demodulator.h>
#include <gnuradio/mimo/ofdm_framer.h>
#include <gnuradio/mimo/ofdm_modulator.h>
#include <gnuradio/mimo/receiver.h>
#include <gnuradio/mimo/space_time_mapper.h>
#include <gnuradio/mimo/spreader.h>
#include <gnuradio/mimo/stbc_decoder.h>
#include <gnuradio/mimo/stbc_encoder.h>
#include <gnuradio/mimo/stbc_stream_decoder.h>
#include <gnuradio/mimo/transmitter.h>

namespace gr::mimo::qa {
namespace {

constexpr int rounds = 6;

channel::sptr make_channel(int inputs, int outputs)
{
    dsp::channel_options options;
    options.tx_antennas = inputs;
    options.rx_antennas = outputs;
    options.snr_db = 40;
    return channel::make(options, 1e5);
}

receiver::sptr
make_receiver(const dsp::frame_format& format, int antennas, int threads, int user = -1)
{
    dsp::receiver_options options;
    options.downlink_user = user;
    options.threads = threads;
    return receiver::make(format, antennas, options);
}

struct link_graph : running_graph {
    //! Interruptions may cost the packets under way, but none that is sent after them.
    void interrupt_traffic(const basic_block_sptr& source, const packet_checker& checker)
    {
        top->start();
        for (int round = 0; round < rounds; ++round) {
            post(source, 8);
            for (int time = 0; time < 3; ++time)
                interrupt();
            post(source, 1);
            wait_until([&] { return checker.latest == posted - 1; });
            const long before = checker.count;
            post(source, 4);
            wait_until([&] { return checker.latest == posted - 1; });
            BOOST_TEST(checker.count == before + 4);
        }
        BOOST_TEST(checker.wrong == 0);
    }

    //! After each interruption, `progress` must grow by `step`.
    void interrupt_stream(const std::function<uint64_t()>& progress, uint64_t step)
    {
        top->start();
        for (int round = 0; round < rounds; ++round) {
            interrupt();
            const uint64_t enough = progress() + step;
            wait_until([&] { return progress() >= enough; });
        }
    }
};

} // namespace

BOOST_FIXTURE_TEST_CASE(a_closed_loop_with_workers_goes_on, link_graph)
{
    const auto format = dsp::frame_format::preset("2x2");
    const auto sender = transmitter::make(format);
    const auto medium = make_channel(2, 2);
    const auto listener = make_receiver(format, 2, 3);
    const auto feedback = link_feedback::make(format);
    chain({ sender, medium, listener });
    top->msg_connect(listener, "reports", feedback, "reports");
    top->msg_connect(feedback, "feedback", sender, "feedback");
    const meddler gui([&](bool flip) {
        sender->set_modulation(flip ? "qpsk" : "bpsk");
        sender->set_code(flip ? "conv:1/2" : "ldpc:1/2");
        sender->set_backoff_db(flip ? 12 : 14);
        sender->set_adaptation("none", flip ? "eigenbeams" : "none");
        sender->loop_counters();
        medium->set_snr_db(flip ? 40 : 41);
        medium->set_cfo_hz({ flip ? 0.01 : 0 });
        medium->set_gain_db({ flip ? 0.01 : 0 });
        medium->set_dc({ flip ? 1e-4F : 0 });
        medium->set_doppler_hz(0);
        medium->set_clock_ppm({ 0 });
        medium->set_delay({ 0 });
        medium->redraw();
        medium->taps();
        listener->set_samp_rate(flip ? 1e6 : 2e6);
        listener->counters();
        listener->take_levels();
        feedback->set_loss(flip ? 0 : 0.5);
    });
    interrupt_traffic(sender, *check(listener));
    wait_until([&] { return sender->sent() == static_cast<uint64_t>(posted); });
    BOOST_TEST(feedback->sent() > 0U);
}

BOOST_AUTO_TEST_CASE(stage_blocks_go_on)
{
    for (const std::string preset : { "2x2", "alamouti" }) {
        link_graph graph;
        const auto format = dsp::frame_format::preset(preset);
        const auto first = encoder::make(format);
        const auto modulator = ofdm_modulator::make(format);
        const auto sync = frame_sync::make(format, 2);
        const auto last = decoder::make(format);
        graph.chain({ first, space_time_mapper::make(format), ofdm_framer::make(format),
                      modulator, make_channel(2, 2), sync,
                      ofdm_demodulator::make(format, 2),
                      channel_estimator::make(format, 2),
                      preset == "2x2" ? basic_block_sptr(detector::make(format, 2))
                                      : stbc_decoder::make(format, 2),
                      last });
        const meddler gui([&](bool flip) {
            first->set_code(flip ? "conv:1/2" : "none");
            modulator->set_backoff_db(flip ? 12 : 14);
            sync->counters();
            sync->take_levels();
            last->set_samp_rate(flip ? 1e6 : 2e6);
        });
        graph.interrupt_traffic(first, *graph.check(last));
    }
}

BOOST_FIXTURE_TEST_CASE(a_scheduled_downlink_goes_on, link_graph)
{
    const auto format = dsp::frame_format::preset("uplink-2");
    const auto sender = downlink_transmitter::make(format);
    const auto scheduler = burst_scheduler::make(
        2, 1e7,
        [] {
            const auto now = std::chrono::steady_clock::now().time_since_epoch();
            return std::chrono::duration<double>(now).count();
        },
        0.002, 0.004);
    const auto listener = make_receiver(format, 1, 2, 0);
    chain({ sender, scheduler, make_channel(2, 1), listener });
    top->msg_connect(listener, "reports", sender, "reports");
    const meddler gui([&](bool flip) {
        scheduler->set_samp_rate(flip ? 1e7 : 2e7);
        scheduler->set_advance(0);
        scheduler->counters();
    });
    // A frame for each packet, so the frames' numbers are the packets'.
    interrupt_traffic(sender, *check(listener));
}

BOOST_FIXTURE_TEST_CASE(blocks_for_continuous_signals_go_on, link_graph)
{
    const auto source = lte_source::make({});
    const auto listener = lte_receiver::make({});
    const auto sync = cyclic_prefix_sync::make({ 128, { 10, 9, 9, 9, 9, 9, 9 } });
    chain({ source, listener });
    chain({ source, sync, blocks::null_sink::make(128 * sizeof(gr_complex)) });
    const auto frames = check(listener, "frames", false);
    const auto estimates = check(sync, "estimate", false);
    const meddler gui([&](bool flip) {
        sync->set_average(flip ? 64 : 128);
        sync->estimate();
        listener->cells();
        listener->take_levels();
    });
    interrupt_stream([&] { return std::min<long>(frames->count, estimates->count); }, 2);
    BOOST_TEST(pmt::length(listener->cells()) == 1U);
}

BOOST_FIXTURE_TEST_CASE(blocks_for_codewords_go_on, link_graph)
{
    constexpr int tones = 16;
    const dsp::codeword_layout layout("alamouti", 2, tones);
    const auto source = blocks::null_source::make(tones * sizeof(gr_complex));
    const auto last = despreader::make("walsh", 2, tones);
    const auto combiner = stbc_stream_decoder::make(layout, {}, { 0.1F });
    chain(
        { source, stbc_encoder::make(layout), spreader::make("walsh", 2, tones), last });
    for (int port = 0; port < 3; ++port)
        top->connect(last, port % 2, combiner, port);
    const auto sink = gnuradio::make_block_sptr<item_counter>(tones * sizeof(gr_complex));
    chain({ combiner, sink });
    const meddler gui([&](bool flip) {
        combiner->set_noise_variance({ flip ? 0.1F : 0.2F });
        combiner->erasures();
    });
    interrupt_stream([&] { return sink->count.load(); }, 1000);
    BOOST_TEST(combiner->erasures() == 0U);
}

BOOST_FIXTURE_TEST_CASE(idle_channels_do_not_lock_out_their_transmitter, link_graph)
{
    const auto format = dsp::frame_format::preset("siso");
    const auto sender = transmitter::make(format);
    std::vector<std::shared_ptr<packet_checker>> checkers;
    for (int listeners = 0; listeners < 6; ++listeners) {
        const auto listener = make_receiver(format, 1, 1);
        chain({ sender, make_channel(1, 1), listener });
        checkers.push_back(check(listener));
    }
    top->start();
    for (int round = 0; round < rounds; ++round) {
        std::this_thread::sleep_for(15ms);
        post(sender, 1);
        for (const auto& checker : checkers)
            wait_until([&] { return checker->count == posted; });
    }
    BOOST_TEST(sender->sent() == static_cast<uint64_t>(rounds));
}

BOOST_FIXTURE_TEST_CASE(a_transmitter_still_finishes_after_unlock, link_graph)
{
    const auto format = dsp::frame_format::preset("siso");
    const auto sender = transmitter::make(format);
    const auto listener = make_receiver(format, 1, 2);
    chain({ sender, make_channel(1, 1), listener });
    post(sender, 200);
    sender->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
    top->start();
    wait_until([&] { return sender->sent() > 0; });
    top->lock();
    top->unlock();
    std::atomic<bool> has_ended = false;
    const meddler waiter([&](bool) {
        top->wait();
        has_ended = true;
    });
    wait_until([&] { return has_ended.load(); });
    BOOST_TEST(sender->sent() == 200U);
}

BOOST_FIXTURE_TEST_CASE(a_restart_keeps_the_size_of_each_buffer, link_graph)
{
    const auto format = dsp::frame_format::preset("siso");
    const std::vector<gr::block_sptr> blocks{ transmitter::make(format),
                                              make_channel(1, 1),
                                              frame_sync::make(format, 1),
                                              ofdm_demodulator::make(format, 1) };
    chain({ blocks[0], blocks[1], blocks[2], blocks[3],
            gr::blocks::null_sink::make(format.used_count() * sizeof(gr_complex)) });
    const auto sizes_in_a_run = [&] {
        top->start();
        std::vector<unsigned> sizes(blocks.size());
        for (size_t i = 0; i < blocks.size(); ++i)
            sizes[i] = blocks[i]->detail()->output(0)->bufsize();
        top->stop();
        top->wait();
        return sizes;
    };
    const std::vector<unsigned> first = sizes_in_a_run();
    BOOST_TEST(sizes_in_a_run() == first, boost::test_tools::per_element());
}

} // namespace gr::mimo::qa
