// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>

#include <boost/test/unit_test.hpp>

#include <atomic>
#include <random>
#include <thread>

// What the tests need to disturb a flowgraph while it runs.
namespace gr::mimo::qa {

using namespace std::chrono_literals;

inline void wait_until(const std::function<bool()>& condition)
{
    const auto deadline = std::chrono::steady_clock::now() + 60s;
    while (!condition()) {
        BOOST_REQUIRE_MESSAGE(std::chrono::steady_clock::now() < deadline,
                              "the flowgraph is stuck");
        std::this_thread::sleep_for(1ms);
    }
}

//! The bytes of the packet with this number. Some fill several buffers.
inline std::vector<uint8_t> packet_bytes(long number)
{
    std::minstd_rand random(number + 1);
    std::vector<uint8_t> bytes(number % 4 == 0 ? 2500 : 40);
    for (uint8_t& byte : bytes)
        byte = random();
    return bytes;
}

//! Counts the PDUs on `in`, and those that are not a later packet_bytes() than the last.
class packet_checker : public gr::block
{
public:
    explicit packet_checker(bool is_numbered = true)
        : gr::block("checker", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        message_port_register_in(pmt::mp("in"));
        set_msg_handler(pmt::mp("in"), [this, is_numbered](const pmt::pmt_t& pdu) {
            if (is_numbered)
                check(pdu);
            ++count;
        });
    }

    std::atomic<long> count = 0, wrong = 0, latest = -1;

private:
    void check(const pmt::pmt_t& pdu)
    {
        const long number =
            pmt::to_long(pmt::dict_ref(pmt::car(pdu), pmt::mp("seq"), pmt::PMT_NIL));
        wrong += number <= latest ||
                 pmt::u8vector_elements(pmt::cdr(pdu)) != packet_bytes(number);
        latest = number;
    }
};

class item_counter : public gr::sync_block
{
public:
    explicit item_counter(int item_bytes)
        : gr::sync_block("counter",
                         io_signature::make(1, 1, item_bytes),
                         io_signature::make(0, 0, 0))
    {
    }

    int work(int items, gr_vector_const_void_star&, gr_vector_void_star&) override
    {
        count += items;
        return items;
    }

    std::atomic<uint64_t> count = 0;
};

//! Calls a function again and again from a thread of its own, as a GUI might.
class meddler
{
public:
    explicit meddler(std::function<void(bool)> meddle)
        : d_thread([this, meddle = std::move(meddle)] {
              for (bool flip = false; !d_is_over; flip = !flip) {
                  meddle(flip);
                  std::this_thread::sleep_for(500us);
              }
          })
    {
    }
    ~meddler()
    {
        d_is_over = true;
        d_thread.join();
    }

private:
    std::atomic<bool> d_is_over = false;
    std::thread d_thread;
};

struct running_graph {
    ~running_graph()
    {
        top->stop();
        top->wait();
    }

    //! Connects every input of each block to the outputs of the one before it.
    void chain(const std::vector<basic_block_sptr>& blocks) const
    {
        for (size_t next = 1; next < blocks.size(); ++next)
            for (int port = 0; port < blocks[next]->input_signature()->min_streams();
                 ++port)
                top->connect(blocks[next - 1], port, blocks[next], port);
    }

    std::shared_ptr<packet_checker> check(const basic_block_sptr& block,
                                          const char* port = "pdus",
                                          bool is_numbered = true) const
    {
        auto checker = gnuradio::make_block_sptr<packet_checker>(is_numbered);
        top->msg_connect(block, port, checker, "in");
        return checker;
    }

    void post(const basic_block_sptr& block, int packets)
    {
        const pmt::pmt_t metadata =
            pmt::dict_add(pmt::make_dict(), pmt::mp("user"), pmt::from_long(0));
        while (packets-- > 0) {
            const std::vector<uint8_t> bytes = packet_bytes(posted++);
            block->_post(pmt::mp("pdus"),
                         pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes)));
        }
    }

    //! After a random pause, either locks and unlocks, or stops and starts.
    void interrupt()
    {
        std::this_thread::sleep_for(1us * (random() % 3000));
        if (random() % 2 == 0) {
            top->lock();
            top->unlock();
        } else {
            top->stop();
            top->wait();
            top->start();
        }
    }

    top_block_sptr top = make_top_block("qa");
    std::mt19937 random{ 1 };
    long posted = 0;
};

} // namespace gr::mimo::qa
