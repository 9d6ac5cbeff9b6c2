# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs of gr-uhd's own blocks on the virtual USRP."""
import contextlib
import json
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, uhd

PATIENCE_S = 60
RATE = 1e6
STEP = 1 / 32767


def stream_args(channels, cpu_format):
    return uhd.stream_args(cpu_format=cpu_format, channels=list(range(channels)))


def usrp_source(args="", channels=1, rate=RATE, cpu_format="fc32"):
    source = uhd.usrp_source(f"type=virtual,{args}", stream_args(channels, cpu_format))
    source.set_samp_rate(rate)
    return source


def usrp_sink(args="", channels=1, rate=RATE, cpu_format="fc32", length_tag="length"):
    sink = uhd.usrp_sink(f"type=virtual,{args}", stream_args(channels, cpu_format), length_tag)
    sink.set_samp_rate(rate)
    return sink


def noise(channels, length, seed=0):
    """Gaussian samples, 12 dB below full scale."""
    parts = np.random.default_rng(seed).normal(size=(2, channels, length))
    return (parts[0] + 1j * parts[1]) * 10 ** (-12 / 20) / np.sqrt(2)


def time_value(sample, rate=RATE):
    seconds, rest = divmod(int(sample), int(rate))
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest / rate))


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def sensor(block, name):
    return block.get_mboard_sensor(name).to_int()


def read_log(path, event):
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    return [(line["start"], line["length"]) for line in lines if line["event"] == event]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Graph(gr.top_block):
    """Times are device times in samples."""

    def __init__(self, rate=RATE):
        super().__init__()
        self.rate = rate

    @contextlib.contextmanager
    def running(self):
        self.start()
        try:
            yield
        finally:
            self.stop()
            self.wait()

    def finish(self):
        """Runs to the end, but not for ever."""
        watchdog = threading.Timer(PATIENCE_S, self.stop)
        watchdog.start()
        self.run()
        watchdog.cancel()
        watchdog.join()

    def play(self, sink, samples, tags=()):
        for port, row in enumerate(samples):
            self.connect(blocks.vector_source_c(row, tags=list(tags)), (sink, port))

    def watch(self, sink):
        self.messages = blocks.message_debug()
        self.msg_connect(sink, "async_msgs", self.messages, "store")

    def send(self, sink, bursts):
        """Each burst is a time or None, and samples [channel, sample]."""
        tags, offset = [], 0
        for start, samples in bursts:
            tags.append(tag(offset, "length", pmt.from_long(samples.shape[1])))
            if start is not None:
                tags.append(tag(offset, "tx_time", time_value(start, self.rate)))
            offset += samples.shape[1]
        self.play(sink, np.hstack([samples for _, samples in bursts]), tags)

    def record(self, source, count, start=None):
        if start is not None:
            source.set_start_time(uhd.time_spec(start / self.rate))
        self.recorders = []
        for port in range(source.output_signature().max_streams()):
            self.recorders.append(blocks.vector_sink_c())
            self.connect((source, port), blocks.head(8, count), self.recorders[-1])

    def received(self):
        return np.array([recorder.data() for recorder in self.recorders])

    def time_tags(self, port=0):
        """The offset and the time of each rx_time."""
        tags = [gr.tag_to_python(each) for each in self.recorders[port].tags()]
        return [(each.offset, each.value[0] * int(self.rate) + round(each.value[1] * self.rate))
                for each in tags if each.key == "rx_time"]

    def events(self):
        """The name, channel and time of each asynchronous message."""
        found = []
        for index in range(self.messages.num_messages()):
            fields = pmt.cdr(self.messages.get_message(index))
            code, channel, when = (pmt.dict_ref(fields, pmt.intern(key), pmt.PMT_NIL)
                                   for key in ("event_code", "channel", "time_spec"))
            seconds, fraction = pmt.to_long(pmt.car(when)), pmt.to_double(pmt.cdr(when))
            found.append((str(pmt.nth(0, code)), pmt.to_uint64(channel),
                          seconds * int(self.rate) + round(fraction * self.rate)))
        return found
