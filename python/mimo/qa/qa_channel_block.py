# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo

PATIENCE_S = 30


def white(*shape, seed=1):
    random = np.random.default_rng(seed)
    return (random.normal(size=(*shape, 2)) @ [1, 1j]).astype(np.complex64)


def length_tag(offset, value):
    return gr.python_to_tag((offset, pmt.intern("packet_len"), pmt.to_pmt(value), pmt.PMT_F))


def tagged(*bursts):
    starts = np.cumsum([0, *map(len, bursts)])
    tags = [length_tag(int(start), len(burst)) for start, burst in zip(starts, bursts)]
    return blocks.vector_source_c(np.concatenate([[], *bursts]), tags=tags)


class Tap(gr.sync_block):
    """A source that sends what it is given, when it is given."""

    def __init__(self):
        super().__init__("tap", None, [np.complex64])
        self.pieces = []

    def send(self, samples, length=None):
        self.pieces.append((samples, length))

    def work(self, _, outputs):
        if not self.pieces:
            time.sleep(0.002)
            return 0
        samples, length = self.pieces.pop(0)
        if length:
            self.add_item_tag(0, length_tag(self.nitems_written(0), length))
        count = min(len(samples), len(outputs[0]))
        outputs[0][:count] = samples[:count]
        if count < len(samples):
            self.pieces.insert(0, (samples[count:], None))
        return count


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextlib.contextmanager
def running(channel, sources, chunk=8192):
    """Yields a function that returns the output so far, and the thread that awaits the end."""
    graph = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in channel.taps()]
    for port, source in enumerate(sources):
        graph.connect(source, (channel, port))
    for port, sink in enumerate(sinks):
        graph.connect((channel, port), sink)

    def output():
        rows = [sink.data() for sink in sinks]
        return np.array([row[:min(map(len, rows))] for row in rows], np.complex64)

    graph.start(chunk)
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    try:
        yield output, waiter
    finally:
        graph.stop()
        waiter.join(PATIENCE_S)


def run(channel, sources, chunk=8192):
    with running(channel, sources, chunk) as (output, waiter):
        waiter.join(PATIENCE_S)
        assert not waiter.is_alive()
        return output()


def transparent(inputs, users=None, **settings):
    users = users or inputs
    return mimo.channel(inputs // users, inputs, users=users, matrix=np.eye(inputs), **settings)


@pytest.mark.parametrize("chunk", [7, 8192])
@pytest.mark.parametrize("lengths", [[30_000], [1, 500, 20_000, 64]])
def test_the_block_gives_what_the_class_gives(chunk, lengths):
    settings = dict(snr_db=15, fading="rayleigh", taps=6, clock_ppm=40, delay=2.5, seed=9)
    bursts = [white(2, length, seed=length) for length in lengths]
    core, parts = mimo.Channel(2, 3, frequency_offset=1e-3, **settings), []
    for burst in bursts:
        core.start_burst()
        parts.append(core.push(burst))
    block = mimo.channel(2, 3, cfo_hz=2e3, samp_rate=2e6, fill_idle=False, **settings)
    y = run(block, [tagged(*(burst[n] for burst in bursts)) for n in range(2)], chunk)
    assert np.array_equal(y, np.hstack([*parts, core.flush()]))
    assert np.array_equal(block.taps(), core.taps)


def test_untagged_streams_wait_for_each_other_and_get_no_idle_samples():
    x, taps = white(2, 2000), [Tap(), Tap()]
    with running(transparent(2, user_wait_s=0), taps) as (output, _):
        for half in np.split(x, 2, axis=1):
            for tap, samples in zip(taps, half):
                tap.send(samples)
                time.sleep(0.04)
        wait_until(lambda: output().shape[1] >= 2000)
        assert np.array_equal(output(), x)


def test_a_stalled_burst_stays_whole_and_its_tail_and_noise_follow():
    x, tap = white(1000), Tap()
    channel = mimo.channel(matrix=[[[1, 0, 0.5]]], snr_db=80, backoff_db=0, samp_rate=1e5)
    with running(channel, [tap]) as (output, _):
        tap.send(x[:400], 1000)
        time.sleep(0.1)
        tap.send(x[400:])
        wait_until(lambda: output().size > 15_000)
        y = output()[0]
    np.testing.assert_allclose(y[:1002], np.convolve(x, [1, 0, 0.5]), atol=1e-3)
    assert np.var(y[1002:]) == pytest.approx(1.25e-8, rel=0.05)


def test_idle_noise_never_outruns_the_sample_rate():
    tap, began = Tap(), time.monotonic()
    with running(mimo.channel(samp_rate=1e4), [tap]) as (output, _):
        tap.send(white(100), 100)
        wait_until(lambda: output().size > 6000)
        assert output().size <= 100 + 4096 + 1e4 * (time.monotonic() - began)


def test_bursts_meet_the_same_fading_whenever_they_arrive():
    settings, tap = dict(fading="rayleigh", seed=4), Tap()
    with running(mimo.channel(samp_rate=1e4, **settings), [tap]) as (output, _):
        for sent in range(3):
            tap.send([1], 1)
            wait_until(lambda: output().size > (sent + 1) * 4096 and
                       np.count_nonzero(output()) > sent)
        y = output()
    assert np.array_equal(y[y != 0], run(mimo.channel(fill_idle=False, **settings),
                                         [tagged([1], [1], [1])])[0])


@pytest.mark.parametrize("chunk", [5, 8192])
def test_users_start_together_are_padded_and_may_end_early(chunk):
    a, b, c, d, e = (white(n, seed=n) for n in (100, 20_000, 300, 50, 9000))
    channel = transparent(3, fill_idle=False, user_wait_s=PATIENCE_S)
    y = run(channel, [tagged(a, c, e), tagged(b, d), tagged()], chunk)
    assert np.array_equal(y, [np.concatenate([a, np.zeros(19_900), c, e]),
                              np.concatenate([b, d, np.zeros(9250)]), np.zeros(29_300)])


def test_a_burst_waits_for_a_late_user():
    x, late = white(2, 100), Tap()
    channel = transparent(2, user_wait_s=PATIENCE_S)
    with running(channel, [tagged(x[0]), late]) as (output, _):
        time.sleep(0.1)
        late.send(x[1], 100)
        wait_until(lambda: output().shape[1] >= 100)
        assert np.array_equal(output()[:, :100], x)


def test_a_silent_user_is_waited_for_once_and_can_join_later():
    x, first, second = white(2000, 10), tagged(*white(2000, 10)), Tap()
    channel = transparent(2, fill_idle=False, user_wait_s=0.05)
    with running(channel, [first, second]) as (output, _):
        wait_until(lambda: output().shape[1] == x.size)
        second.send(x[0], 10)
        wait_until(lambda: output().shape[1] == x.size + 10)
        assert np.array_equal(output(), [np.append(x, np.zeros(10)),
                                         np.append(np.zeros(x.size), x[0])])


def test_an_untagged_interferer_runs_beside_bursts():
    x = white(2, 20_000)
    channel = transparent(2, fill_idle=False, user_wait_s=PATIENCE_S)
    y = run(channel, [tagged(*np.split(x[0], 4)), blocks.vector_source_c(x[1])])
    assert np.array_equal(y, x)


def test_cut_off_bursts_and_bad_tags_lose_nothing():
    x = white(2, 1000)
    x[1, 600:] = 0
    tags = [length_tag(0, "long"), length_tag(5, -3), length_tag(100, 5000), length_tag(200, 7)]
    sources = [blocks.vector_source_c(row, tags=tags) for row in (x[0], x[1, :600])]
    assert np.array_equal(run(transparent(2, users=1), sources), x)


def test_setters_and_messages_act_while_running():
    tap, channel = Tap(), mimo.channel(fading="rayleigh", samp_rate=1000, backoff_db=0)
    before = channel.taps()
    with running(channel, [tap]) as (output, _):
        channel.to_basic_block()._post(pmt.intern("redraw"), pmt.PMT_T)
        wait_until(lambda: channel.taps() != before)
        gain = channel.taps().item()
        channel.set_gain_db(20)
        channel.set_cfo_hz(250)
        channel.set_dc(1j)
        channel.set_delay(1)
        channel.set_snr_db(140)
        tap.send(np.ones(4))
        wait_until(lambda: output().size == 4)
        np.testing.assert_allclose(output()[0], 10 * gain * np.array([0, 1j, -1, -1j]) + 1j,
                                   atol=1e-4)
    assert channel.noise_variance() == pytest.approx(1e-12)


def test_an_offset_beyond_the_band_is_refused_in_hertz():
    with pytest.raises(ValueError, match="cfo_hz is 600: use -500 to 500"):
        mimo.channel(cfo_hz=600, samp_rate=1000)
