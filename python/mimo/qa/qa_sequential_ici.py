# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalisers lmmse, sie and sdf against dense matrices, and in the receiver."""

import numpy as np
import pytest
from air import gaussian, good, receive
from gnuradio import mimo
from gnuradio.mimo import sim
from qa_cancelling_detectors import alphabet, combiner, nearest
from qa_ici import NOISE, QPSK, Symbol, plan
from qa_sequential import moments

SCHEMES = [("multiplexing", 2), ("alamouti", 2), ("sfbc", 2), ("sfbc-fstd", 4), ("orthogonal", 3),
           ("orthogonal", 4), ("tarokh", 3), ("jafarkhani-rotated", 4), ("double-alamouti", 4)]


def alamouti(x):
    """[user, symbol, codeword] to [use, antenna, codeword]."""
    return np.concatenate([[[a, b], [-b.conj(), a.conj()]] for a, b in x], 1)


class Slots:
    """Two slots of Alamouti users, as y = H s + n with columns by tone, user and symbol."""

    def __init__(self, tones, users, rx, size=16, noise=0.05):
        self.format = plan(size, tones, users=users, antennas=2, scheme="alamouti")
        self.slots = [Symbol(self.format, rx, bases=3, advance=2, seed=seed) for seed in (1, 2)]
        self.users, self.rx, self.noise = users, rx, noise
        rng, count = np.random.default_rng(5), len(tones) * users * 2
        self.h = np.array([self.stack(self.carry(each)) for each in np.eye(count)]).T
        self.sent = rng.choice(QPSK, count)
        self.y = self.carry(self.sent) + np.sqrt(noise) * gaussian(rng, 2, rx, len(tones))

    def carry(self, s):
        sent = alamouti(s.reshape(-1, self.users, 2).transpose(1, 2, 0))
        return np.array([np.einsum("rktm,tm->rk", slot.h, x) for slot, x in zip(self.slots, sent)])

    @staticmethod
    def stack(y):
        return np.ravel([y[0], y[1].conj()])

    def equalise(self, name):
        """Each symbol's estimate and SINR."""
        coefficients = np.stack([slot.coefficients for slot in self.slots], 1)
        tones, channel, noise = mimo.IciEqualiser(self.format, self.rx, name).equalise(
            self.y, coefficients[0], self.noise, coefficients[1:], advance=2)
        x, sinr = [], []
        for user in range(self.users):
            gains = channel[:, user, 2 * user]
            first, second = tones[:, user] / gains
            x.append([first, -second.conj()])
            sinr.append(abs(gains) ** 2 / noise[user])
        return (np.transpose(each, (2, 0, 1)).ravel() for each in (x, sinr))

    def dense(self, kind, iterations):
        """Every filter takes in all tones. Those of a turn see each other's earlier beliefs."""
        h, y = self.h / np.sqrt(self.noise), self.stack(self.y) / np.sqrt(self.noise)
        count, points = h.shape[1], alphabet("qpsk")[0]
        mean, variance = np.zeros(count, complex), np.ones(count)
        x, sinr = np.zeros(count, complex), np.zeros(count)
        codewords = np.arange(count).reshape(-1, 2 * self.users)
        for turn in list(range(4)) * iterations:
            before = mean.copy(), variance.copy()
            for columns in codewords[turn::4]:
                m, c = (each.copy() for each in before)
                for n in columns:
                    w, interference, noise = combiner(h, n, c)
                    x[n], sinr[n] = m[n] + w @ (y - h @ m), 1 / (interference + noise)
                    if kind == "sie":
                        m[n], c[n] = moments(points, -sinr[n] * abs(x[n] - points) ** 2)
                    elif kind == "sdf":
                        m[n], c[n] = points[nearest("qpsk", x[n])[0]], 0
                mean[columns], variance[columns] = m[columns], c[columns]
        return x, sinr


@pytest.mark.parametrize("kind, iterations", [("lmmse", 1), ("sie", 1), ("sie", 3), ("sdf", 3)])
@pytest.mark.parametrize("users, rx", [(1, 1), (2, 2)])
def test_a_band_of_all_tones_gives_the_dense_result(kind, iterations, users, rx, simd_target):
    slots = Slots([-5, -4, -3, -1, 0, 1, 2, 3, 4], users, rx)
    settings = "" if kind == "lmmse" else f",iterations={iterations}"
    x, sinr = slots.equalise(f"{kind}:bases=3,band=4{settings}")
    expected_x, expected_sinr = slots.dense(kind, iterations)
    np.testing.assert_allclose(x, expected_x, atol=5e-3)
    np.testing.assert_allclose(sinr, expected_sinr, rtol=5e-3)


def test_the_default_band_is_as_sure_of_itself_as_the_whole_matrix():
    slots = Slots(range(-32, 32), 2, 2, size=64, noise=NOISE)
    x, sinr = slots.equalise("lmmse:bases=3")
    h = slots.h
    inverse = np.linalg.inv(h.conj().T @ h + NOISE * np.eye(len(x)))
    gain = 1 - NOISE * inverse.diagonal().real
    errors = abs(inverse @ h.conj().T @ slots.stack(slots.y) / gain - slots.sent) ** 2
    assert np.mean(sinr * abs(x - slots.sent) ** 2) == pytest.approx(
        np.mean(gain / (1 - gain) * errors), abs=0.15)


@pytest.mark.parametrize("scheme, antennas", SCHEMES)
def test_sie_removes_the_floor_of_every_scheme(scheme, antennas):
    def error(equaliser):
        results = sim.run(sim.make_scenario({"version": 1, "settings": dict(
            level="perfect-channel", format=dict(scheme=scheme, antennas=antennas), rx_antennas=3,
            channel=dict(model="rayleigh", taps=3, doppler=0.15), code="none", packet_size=100,
            backoff_db=30, snr_db=40, equaliser=equaliser, errors=10, max_frames=10)}))
        return results["curves"][0]["points"][0]["metrics"]["symbol_mse"]["value"]

    assert error("sie:bases=3") < error("lmmse:bases=3") < error("none")
    assert error("sie:bases=3") < 3e-4  # The noise is 1e-4, and the ICI 4e-2.


def test_lmmse_helps_two_live_users_by_default():
    def ber(equaliser):
        results = sim.run(sim.make_scenario({"version": 1, "settings": dict(
            format=dict(fft_size=256, cyclic_prefix=16, scattered_spacing=12, scattered_interval=2,
                        users=2, antennas=2, scheme="alamouti", cyclic_delay=0),
            rx_antennas=2, channel=dict(model="rayleigh", taps=3, doppler=0.08), code="none",
            packet_size=600, backoff_db=20, snr_db=35, equaliser=equaliser, errors=100_000,
            max_frames=60)}))
        return results["curves"][0]["points"][0]["metrics"]["ber"]["value"]

    assert ber("lmmse") < 0.7 * ber("none")


def test_a_nearly_steady_channel_is_solved_and_the_caller_keeps_its_denormals():
    slots = Slots(list(range(-4, 4)), users=2, rx=2, noise=1e-3)
    for slot in slots.slots:
        slot.coefficients[1:] *= 1e-20
    faint, _ = slots.equalise("sie:bases=3")
    for slot in slots.slots:
        slot.coefficients[1:] = 0
    np.testing.assert_allclose(faint, next(slots.equalise("sie:bases=3")), atol=1e-4)
    assert np.float32(1e-30) * np.float32(1e-10) > 0


@pytest.mark.parametrize("name", ["lmmse", "sie", "sdf"])
@pytest.mark.parametrize("scheme", ["alamouti", "sfbc"])
def test_users_may_differ_or_be_silent(name, scheme):
    format = mimo.FrameFormat(users=3, antennas=2, scheme=scheme, training_interval=4)
    rng = np.random.default_rng(2)
    payloads = [rng.bytes(40), rng.bytes(300)]
    bursts = [mimo.Transmitter(format, modulation, user=user).transmit(payload)
              for modulation, user, payload in zip(("bpsk", "qam16"), (0, 2), payloads)]
    sent = np.concatenate([np.pad(burst, ((0, 0), (200, 9000 - burst.shape[1])))
                           for burst in bursts])
    samples = gaussian(rng, 3, 4) @ sent + 1e-3 * gaussian(rng, 3, 9200)
    assert good(receive(format, samples, equaliser=name)) == payloads


@pytest.mark.parametrize("format, rx, message", [
    (dict(scheme="golden", antennas=2), 2, "scheme is golden: use the equaliser none"),
    (dict(scheme="alamouti", antennas=2, users=2), 1, "rx_antennas is 1: use at least 2")])
def test_what_cannot_work_is_refused(format, rx, message):
    with pytest.raises(ValueError, match=message):
        mimo.IciEqualiser(mimo.FrameFormat(**format), rx, "sie")


def test_half_a_codeword_is_refused():
    with pytest.raises(ValueError, match="3 symbols .* a multiple of 2"):
        mimo.IciEqualiser(mimo.FrameFormat("alamouti"), 1, "sie").equalise(
            np.ones((3, 1, 52)), np.ones((3, 1, 2, 52)), 0.1)
