// The Packet Receiver under GNU Radio's scheduler, by the wall clock.
#include "bench.h"

#include <gnuradio/multicode/packet_receiver.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

namespace
{

using timer = std::chrono::steady_clock;
constexpr size_t loops = 100; // a second, beside which starting the threads is nothing

// Plays the workload, and counts the packets that come back. When it `pauses`, it waits before
// each burst's last samples, as a radio would, and times the packet from then on.
class player final : public gr::sync_block
{
public:
    player(const mcode_workload &load, bool pauses)
        : gr::sync_block("player", gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_load(load), d_pauses(pauses)
    {
    }

    int work(int room, gr_vector_const_void_star & /*inputs*/,
             gr_vector_void_star &outputs) override
    {
        if (d_played == (d_pauses ? 1 : loops) * d_load.count)
            return WORK_DONE;
        const size_t place = d_played % d_load.count;
        size_t count = std::min<size_t>(room, d_load.count - place);
        if (d_pauses) {
            const size_t left = d_load.burst_samples - place % d_load.burst_samples;
            count = std::min(count, left > last_samples ? left - last_samples : left);
            if (left == last_samples || left == d_load.burst_samples)
                std::this_thread::sleep_for(std::chrono::milliseconds(5));
            if (left == last_samples)
                last_given = timer::now();
        }
        std::copy_n(d_load.samples + place, count, static_cast<gr_complex *>(outputs[0]));
        d_played += count;
        return static_cast<int>(count);
    }

    std::atomic<timer::time_point> last_given;

private:
    static constexpr size_t last_samples = 1024;
    const mcode_workload &d_load;
    const bool d_pauses;
    size_t d_played = 0;
};

class collector final : public gr::block
{
public:
    explicit collector(const player &source)
        : gr::block("collector", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0))
    {
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this, &source](const pmt::pmt_t & /*pdu*/) {
            const std::chrono::duration<double, std::micro> delay =
                timer::now() - source.last_given.load();
            delays.push_back(delay.count());
        });
    }

    std::vector<double> delays;
};

// It is built off the clock.
struct job {
    mcode_workload load{};
    bool pauses = false;
    gr::top_block_sptr graph;
    std::shared_ptr<collector> sink;
};

void build(void *context)
{
    job &j = *static_cast<job *>(context);
    const auto source = gnuradio::make_block_sptr<player>(j.load, j.pauses);
    const auto receiver = gr::multicode::packet_receiver::make();
    j.sink = gnuradio::make_block_sptr<collector>(*source);
    j.graph = gr::make_top_block("benchmark");
    j.graph->connect(source, 0, receiver, 0);
    j.graph->msg_connect(receiver, "pdus", j.sink, "pdus");
}

double in_flowgraph(void *context)
{
    job &j = *static_cast<job *>(context);
    const size_t played = j.pauses ? 1 : loops;
    j.graph->run();
    require(j.sink->delays.size() == played * j.load.packets, "the block delivers what was sent");
    return static_cast<double>(played * j.load.count);
}

double by_library(void *context)
{
    job &j = *static_cast<job *>(context);
    require(mcode_workload_receive(&j.load, loops), "the library delivers what was sent");
    return static_cast<double>(loops * j.load.count);
}

} // namespace

rates job_rx_flowgraph(void)
{
    job j;
    start_workload(&j.load, "mdmc", 1);
    const rates measured = race({in_flowgraph, build, true}, {by_library, nullptr, true}, &j);
    mcode_workload_release(&j.load);
    return measured;
}

rates job_latency(void)
{
    job j;
    j.pauses = true;
    start_workload(&j.load, "mdmc", 1);
    build(&j);
    in_flowgraph(&j);
    std::vector<double> &delays = j.sink->delays;
    std::sort(delays.begin(), delays.end());
    const rates measured = {delays[delays.size() / 2],
                            static_cast<double>(j.load.burst_samples) / 2};
    mcode_workload_release(&j.load);
    return measured;
}
