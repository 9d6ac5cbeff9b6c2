# SPDX-License-Identifier: GPL-3.0-or-later
"""The ICI equalisers against dense matrices, and in the receiver."""

import numpy as np
import pytest
from gnuradio import gr, mimo
from gnuradio.mimo import sim

from air import good, receive
from link_graphs import Mailbox, chain, feed, random_packets, receive_stages, run

NAMES = [name for name in mimo.equaliser_names() if name != "none"]
LINEAR = [name for name in NAMES if name not in ("pic", "lmmse", "sie", "sdf")]
NOISE = 0.01
QPSK = mimo.Constellation("qpsk").points
WINDOWED_TAPS = [(0, 0), (1, 0), (0, 1), (0, -1), (1, 1)]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def plan(size, tones, **settings):
    return mimo.FrameFormat(fft_size=size, data_tones=list(tones), pilot_tones=[], preamble=False,
                            header=False, **settings)


class Symbol:
    """A channel of three taps that follow polynomials, as matrices over the used tones."""

    def __init__(self, format, rx, bases=2, advance=0, seed=1):
        rng, size = np.random.default_rng(seed), format.fft_size
        self.format, self.rx, self.advance = format, rx, advance
        tones = np.array(format.used_tones)
        taps = gaussian(rng, bases, rx, format.total_antennas, 3) / np.sqrt(3)
        taps *= 0.12 ** np.arange(bases)[:, None, None, None]
        self.coefficients = np.fft.fft(taps, size)[..., tones]
        # The window starts early, and the demodulator turns each tone back.
        dft = np.exp(-2j * np.pi * np.outer(range(size), np.arange(size) - advance) / size)
        x = (2 * np.arange(size) + 1) / size - 1
        self.windows = np.array([dft * np.polynomial.Legendre.basis(p)(x) @ dft[tones].conj().T
                                 * np.sqrt(2 * p + 1) / size for p in range(bases)])
        self.h = np.einsum("pkm,prtm->rktm", self.windows[:, tones], self.coefficients)
        self.sent = rng.choice(QPSK, (format.total_antennas, len(tones)))
        self.y = (np.einsum("rktm,tm->rk", self.h, self.sent)
                  + np.sqrt(NOISE) * gaussian(rng, rx, len(tones)))

    def equalise(self, name):
        tones, channel, noise = mimo.IciEqualiser(self.format, self.rx, name).equalise(
            self.y[None], self.coefficients[:1], NOISE, self.coefficients[1:, None],
            advance=self.advance)
        return tones[0], channel[0], noise


def adjoint(matrix):
    return matrix.conj().swapaxes(-1, -2)


def local_mmse(inputs, h, so_far):
    """The weights [tone, input] of maps [input, tone, y] that best mend the map `so_far`."""
    rows = np.swapaxes(inputs, 0, 1)
    covariance = h @ adjoint(h) + NOISE * np.eye(len(h))
    cross = rows @ (h - covariance @ adjoint(so_far)).T[..., None]
    return np.linalg.solve(rows @ covariance @ adjoint(rows) + 1e-12 * np.eye(len(inputs)),
                           cross)[..., 0].conj()


def dense_equaliser(name, h, y, windows, tones, iterations=3, length=5):
    """The matrix W of an iterative method."""
    eye = np.eye(len(h))
    taps = WINDOWED_TAPS if "bem" in name else [(0, shift) for shift in (0, 1, -1, 2, -2)]
    picks = np.array([windows[p][(tones + shift) % windows.shape[1]] for p, shift in taps[:length]])

    def design(picks, residual, so_far):
        return np.einsum("ni,inm->nm", local_mmse(picks @ residual, h, so_far), picks)

    w, steps = 0 * h, []
    if name == "p-cg":
        gram, residual = adjoint(h) @ h + NOISE * eye, adjoint(h)
        p = design(picks, residual, w)
        direction = p @ residual
        for _ in range(iterations):
            d = direction @ y
            w = w + np.vdot(d, residual @ y) / np.vdot(d, gram @ d) * direction
            residual = adjoint(h) - gram @ w
            direction = p @ residual - (np.vdot(gram @ d, p @ residual @ y)
                                        / np.vdot(d, gram @ d)) * direction
        return w
    p = np.diag(1 / np.diag(h)) if name == "p-zf" else design(picks, eye, w)
    if name == "fixed":
        sir = abs(np.diag(h)) ** 2 / (abs(h - np.diag(np.diag(h))) ** 2).sum(1)
        best = np.argsort(sir)[round(0.1 * len(h)):]
        p[best] = design(picks[:1], eye, w)[best]
    for _ in range(iterations):
        if name in ("id-p-it", "ns-p-bem"):
            p = design(picks, eye - h @ w, w)
        steps.append(p @ (eye - h @ w))
        w = w + steps[-1]
    return design(np.array(steps), eye, 0 * w) if name == "ns-p-bem" else w


def assert_hands_over(result, w, h, y):
    tones, channel, noise = result
    gain = np.diag(w @ h)
    variance = (abs(w @ h) ** 2).sum(1) - abs(gain) ** 2 + NOISE * (abs(w) ** 2).sum(1)
    np.testing.assert_allclose(tones[0] / channel[0, 0], w @ y / gain, atol=5e-3, rtol=5e-3)
    np.testing.assert_allclose(abs(channel[0, 0]) ** 2 / noise[0], abs(gain) ** 2 / variance,
                               rtol=0.01)
    assert not channel[1:].any()


@pytest.mark.parametrize("name", LINEAR)
@pytest.mark.parametrize("tones, rx, bases, advance", [
    (range(-16, 16), 1, 2, 0), ([*range(-13, 0), *range(1, 14)], 1, 3, 3),
    (range(-16, 16), 2, 2, 5)])
def test_linear_methods_agree_with_dense_matrices(simd_target, name, tones, rx, bases, advance):
    symbol = Symbol(plan(32, tones), rx, bases, advance)
    h, y = symbol.h[:, :, 0], symbol.y
    settings = f"{name}:bases={bases}"
    if name in ("mmse", "zf"):
        h, y = np.concatenate(h), y.ravel()
        w = np.linalg.solve(adjoint(h) @ h + (name == "mmse") * NOISE * np.eye(len(tones)),
                            adjoint(h))
    else:
        means = symbol.coefficients[0, :, 0]
        weights = means.conj() / np.linalg.norm(means, axis=0) if rx > 1 else np.ones(y.shape)
        h, y = (weights[..., None] * h).sum(0), (weights * y).sum(0)
        w = dense_equaliser(name, h, y, symbol.windows, np.array(tones))
        settings += ",band=16" + ",length=5" * (name != "p-zf")
    assert_hands_over(symbol.equalise(settings), w, h, y)


@pytest.mark.parametrize("streams, rx, iterations", [(1, 1, 1), (2, 3, 3)])
def test_pic_agrees_with_dense_matrices(simd_target, streams, rx, iterations):
    symbol = Symbol(plan(36, range(-15, 14), antennas=streams), rx, advance=2)
    means = symbol.coefficients[0]
    h = means.transpose(2, 0, 1)
    w = np.linalg.solve(adjoint(h) @ h + NOISE * np.eye(streams), adjoint(h))
    cleaned = symbol.y
    for _ in range(iterations):
        estimates = np.einsum("ktr,rk->tk", w, cleaned)
        decided = QPSK[abs(estimates[..., None] - QPSK).argmin(-1)]
        cleaned = symbol.y - np.einsum("rktm,tm->rk", symbol.h, decided) + (means * decided).sum(1)
    tones, channel, _ = symbol.equalise(f"pic:iterations={iterations}")
    scale = (channel / means)[:, 0]
    np.testing.assert_allclose(tones, scale * cleaned, atol=1e-4)


@pytest.mark.parametrize("name", ["p-it-zf", "id-p-it", "s-p-bem", "ns-p-bem", "p-cg", "fixed"])
def test_the_default_band_gives_the_true_sinr(name):
    errors = []
    for seed in range(10):
        symbol = Symbol(plan(256, range(-100, 100)), 1, seed=seed)
        tones, channel, noise = symbol.equalise(name)
        errors.append(abs(tones[0] - channel[0, 0] * symbol.sent[0]) ** 2 / noise[0])
    assert np.mean(errors) == pytest.approx(1, abs=0.15)


def test_bem_mmse_preconditioning_gives_the_lowest_condition_numbers():
    """Ancora (2010), figure 3.3. That the diagonal raises them does not reproduce."""
    format, numbers = plan(128, range(-64, 64)), []
    equalisers = [mimo.IciEqualiser(format, 1, f"{name},iterations=1,refinements=0")
                  for name in ("p-zf:bases=2", "s-p-bem:length=5")]
    for seed in range(40):
        symbol = Symbol(format, 1, seed=seed)
        h, given = symbol.h[0, :, 0], np.repeat(symbol.coefficients[:, None], 128, axis=1)
        # Each column of H, taken as a symbol, gives a column of P H.
        results = [each.equalise(h.T[:, None], given[0], 1e-3, given[1:]) for each in equalisers]
        products = [tones[:, 0] / channel[:, 0, 0] for tones, channel, _ in results]
        np.testing.assert_allclose(products[0].T, h / np.diag(h)[:, None], atol=5e-3, rtol=0.02)
        numbers.append(np.linalg.cond([h, *products]))
    plain, diagonal, bem = np.median(numbers, axis=0)
    assert bem < diagonal < plain


def through_motion(format, packets, doppler=0.1, rx=1, gap=700, **coding):
    """Each packet's frame after a gap, on four paths of its own, at 40 dB."""
    transmitter = mimo.Transmitter(format, backoff_db=20, **coding)
    channel = mimo.Channel(format.total_antennas, rx, snr_db=40, fading="rayleigh", taps=4,
                           doppler=doppler / format.fft_size, backoff_db=20, seed=1)
    for packet in packets:
        channel.redraw()
        yield channel.apply(np.pad(transmitter.transmit(packet), ((0, 0), (gap, 300))))


@pytest.mark.parametrize("size, antennas, shared, most", [
    (256, 1, False, 2), (64, 1, False, 6), (64, 2, False, 2), (64, 2, True, 2)])
def test_headers_survive_a_doppler_of_a_tenth(size, antennas, shared, most):
    format = mimo.FrameFormat(fft_size=size, antennas=antennas, shared_training=shared)
    samples = np.hstack(list(through_motion(format, [bytes(9)] * 300, rx=antennas)))
    read = [each for each in receive(format, samples) if each.get("code") == "conv:1/2"]
    assert 300 - most <= len(read) <= 300


@pytest.mark.parametrize("chunk", [None, 333])
def test_half_a_preamble_does_not_take_the_place_of_a_frame_without_a_header(chunk):
    format, rng = mimo.FrameFormat(fft_size=256, header=False), np.random.default_rng(4)
    payload = rng.bytes(400)
    burst = mimo.Transmitter(format, "qpsk", "none").transmit(payload)
    symbols = (burst.shape[1] - format.lead_length) // format.symbol_length
    # As by chance, the noise before the frame changes its sign a little every 64 samples.
    gaps = [np.outer([1, -1] * 8, gaussian(rng, 64)).ravel() * 0.5 + gaussian(rng, 1024)
            for _ in range(30)]
    samples = np.hstack([np.append(1e-3 * gap, burst) for gap in gaps])[None]
    reports = receive(format, samples, chunk, code="none", symbols=symbols)
    assert [report["start"] for report in reports] == [
        1024 + i * (1024 + burst.size) for i in range(30)]
    assert [packet[:400] for packet in good(reports)] == [payload] * 30


@pytest.mark.parametrize("name, rx, modulation", [("p-it-zf", 1, "qam16"), ("pic", 3, "qam64")])
def test_the_stage_blocks_deliver_the_receivers_packets(project_root, name, rx, modulation):
    format = mimo.load_format(project_root / "examples/formats/high-doppler.yml")
    packets = random_packets([900] * 30)
    samples = np.hstack(list(through_motion(format, packets, rx=rx, code="conv:3/4",
                                            modulation=modulation)))
    top, stages = gr.top_block(), receive_stages(format, rx)
    stages[2] = mimo.channel_estimator(format, rx, equaliser=name)
    feed(top, chain(top, stages)[0], samples)
    pdus = Mailbox(top, stages[-1], "pdus")
    run(top)
    assert pdus.payloads() == good(receive(format, samples, equaliser=name))
    assert set(pdus.payloads()) <= set(packets)
    assert len(pdus) > len(good(receive(format, samples))) + 2


@pytest.mark.parametrize("name", LINEAR)
@pytest.mark.parametrize("pilots", [dict(scattered_spacing=4, scattered_interval=1),
                                    dict(training_interval=3)])
def test_pilots_do_not_lower_the_reported_sinr(name, pilots):
    format, rng = mimo.FrameFormat(**pilots), np.random.default_rng(1)
    burst = mimo.Transmitter(format, "qpsk", "none").transmit(rng.bytes(500))
    deviation = np.sqrt(np.mean(abs(burst) ** 2) / 1000)
    samples = np.pad(burst, ((0, 0), (200, 200)))
    report, = receive(format, samples + deviation * gaussian(rng, *samples.shape), equaliser=name)
    tone_snr_db = 30 + 10 * np.log10(64 / 52)
    assert report["sinr_db"][0] == pytest.approx(tone_snr_db, abs=3)
    assert report["evm_db"] == pytest.approx(-tone_snr_db, abs=3)


def error_rates(equalisers, format=(), **settings):
    format = {"fft_size": 128, "cyclic_prefix": 16, "scattered_spacing": 6,
              "scattered_interval": 1, "header": False, **dict(format)}
    settings = {"format": format, "snr_db": 40, "code": "none", "packet_size": 400, "errors": 20,
                "channel": {"model": "rayleigh", "taps": 4, "tap_spacing": 1.3, "doppler": 0.1},
                "max_frames": 20, **settings}
    results = sim.run(sim.make_scenario({"version": 1, "settings": settings, "curves": [
        {"name": name, "equaliser": name} for name in equalisers]}))
    return [curve["points"][0]["metrics"]["ber"]["value"] for curve in results["curves"]]


@pytest.mark.parametrize("name, settings", [
    ("id-p-it", dict(cfo=0.3, delay=0.4, clock_ppm=20)),
    ("p-it-zf", dict(rx_antennas=2, modulation="qam16")),
    ("pic", dict(rx_antennas=4, format={"antennas": 2}, modulation="qam16"))])
def test_live_equalisers_halve_the_floor(name, settings):
    one_tap, equalised = error_rates(["none", name], **settings)
    assert equalised < one_tap / 2


def test_the_high_doppler_example_holds(project_root):
    assert sim.run(sim.load_scenario(project_root / "examples/scenarios/ancora/ici-live.yml"))[
        "passed"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("modulation, length", [("bpsk", 60), ("qam64", 1), ("qam256", 300)])
def test_packets_cross_a_perfect_channel(name, modulation, length):
    format = mimo.FrameFormat(training_interval=3)
    payload = np.random.default_rng(1).bytes(length)
    burst = mimo.Transmitter(format, modulation, "none", backoff_db=20).transmit(payload)
    assert good(receive(format, np.pad(burst, ((0, 1), (200, 200))), equaliser=name)) == [payload]


def test_pic_serves_users_who_differ_or_are_silent():
    format, rng = mimo.FrameFormat(users=3, scattered_spacing=4), np.random.default_rng(2)
    payloads = [rng.bytes(40), rng.bytes(300)]
    bursts = [mimo.Transmitter(format, modulation, user=user).transmit(payload)[0]
              for modulation, user, payload in zip(("bpsk", "qam16"), (0, 2), payloads)]
    sent = np.array([np.pad(burst, (200, 4000 - len(burst))) for burst in bursts])
    samples = gaussian(rng, 3, 2) @ sent + 1e-3 * gaussian(rng, 3, 4200)
    assert good(receive(format, samples, equaliser="pic")) == payloads


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("tones, channel", [(0, 0), (1, 0), (0, 1), (1e12, 1), (1e12, 1e12)])
def test_absurd_input_gives_finite_output(name, tones, channel):
    rng = np.random.default_rng(3)
    results = mimo.IciEqualiser(mimo.FrameFormat("siso"), 2, name).equalise(
        tones * gaussian(rng, 3, 2, 52), channel * gaussian(rng, 3, 2, 1, 52), 0)
    assert all(np.isfinite(result).all() for result in results)


@pytest.mark.parametrize("format, name, message", [
    (dict(), "pic", "no tracker follows"),
    (dict(scattered_spacing=4, antennas=2), "p-cg", "2 streams: use pic"),
    (dict(scattered_spacing=4, antennas=2, scheme="alamouti"), "pic", "scheme is alamouti"),
    (dict(scattered_spacing=4, fft_size=512), "mmse", "fft_size is 512"),
    (dict(scattered_spacing=4), "p-zf:length=3", "length"),
    (dict(scattered_spacing=4), "pic:bases=5", "bases")])
def test_what_cannot_work_is_refused(format, name, message):
    with pytest.raises(ValueError, match=message):
        mimo.Receiver(mimo.FrameFormat(**format), 2, equaliser=name)
