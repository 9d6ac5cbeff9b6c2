# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain NumPy encoders and decoders, written from docs/codes.md."""

import numpy as np

# Feedback and forward generators, and the period of the parity bits that are sent.
TURBO = {"turbo:1/3": (0o13, 0o15, 1), "turbo:1/2": (0o13, 0o15, 2),
         "turbo:3/4": (0o13, 0o15, 6), "turbo75:1/2": (0o7, 0o5, 2)}
POLYNOMIALS = {40: (3, 10), 112: (41, 84), 504: (55, 84), 512: (31, 64), 1024: (31, 64),
               3136: (13, 28), 6144: (263, 480)}


def taps(generators):
    length = max(generators).bit_length()
    return np.array([[int(tap) for tap in f"{g:0{length}b}"] for g in generators])


def convolve(generators, bits):
    return np.ravel([np.convolve(bits, row) % 2 for row in taps(generators)], "F")


def max_log_bcjr(generators, llrs):
    """Extrinsic LLRs [block, step, output] over the whole trellis, from state 0 to state 0."""
    memory = max(generators).bit_length() - 1
    registers = np.arange(2 << memory)  # The newest bit is the highest.
    outputs = np.array([[bin(r & g).count("1") % 2 for g in generators] for r in registers])
    before, after = registers % (1 << memory), registers >> 1
    gamma = np.moveaxis(llrs @ outputs.T, 1, 0)
    alpha, beta = np.full((2, len(gamma) + 1, len(llrs), 1 << memory), -1e9)
    alpha[0, :, 0] = beta[-1, :, 0] = 0
    for step in range(len(gamma)):
        paths = alpha[step][:, before] + gamma[step]
        alpha[step + 1] = np.maximum(paths[:, 0::2], paths[:, 1::2])
        paths = beta[-1 - step][:, after] + gamma[-1 - step]
        beta[-2 - step] = np.maximum(*np.split(paths, 2, axis=1))
    paths = np.moveaxis(alpha[:-1][..., before] + gamma + beta[1:][..., after], 0, 1)
    return np.stack([paths[..., column == 1].max(-1) - paths[..., column == 0].max(-1)
                     for column in outputs.T], axis=-1) - llrs


class TurboSegment:
    def __init__(self, name, info_bits):
        *self.generators, period = TURBO[name]
        self.size = min(size for size in POLYNOMIALS if size >= info_bits
                        and (name != "turbo75:1/2" or size % 3 or size == 6144))
        self.fillers = self.size - info_bits
        self.memory = self.generators[0].bit_length() - 1
        f1, f2 = POLYNOMIALS[self.size]
        i = np.arange(self.size)
        self.order = (f1 * i + f2 * i * i) % self.size
        real = i >= self.fillers
        body = np.ravel([real, real & (i % period == 0), i % period == period // 2], "F")
        self.sent = np.append(body, [True] * 4 * self.memory)

    def encode(self, bits):
        bits = np.append([0] * self.fillers, bits).astype(int)
        feedback = taps(self.generators)[0, :0:-1]
        words = []
        for inputs in (bits, bits[self.order]):
            register = [0] * self.memory
            for bit in inputs:
                register.append((bit + feedback @ register[-self.memory:]) % 2)
            words.append(convolve(self.generators, register[self.memory:]).reshape(-1, 2))
        first, second = words
        body = np.column_stack([first[:self.size], second[:self.size, 1]])
        return np.concatenate([body, first[self.size:], second[self.size:]], axis=None)[self.sent]

    def extrinsic(self, llrs, iterations):
        """Returns the decisions too."""
        size, count = self.size, len(llrs)
        full = np.zeros((count, len(self.sent)))
        full[:, self.sent] = llrs
        body = full[:, :3 * size].reshape(count, size, 3)
        body[:, :self.fillers, :2] = -1e3
        tails = full[:, 3 * size:].reshape(count, 2, self.memory, 2)

        def decoder(which, inputs):
            pairs = np.stack([inputs, body[..., 1 + which]], axis=-1)
            return max_log_bcjr(self.generators, np.concatenate([pairs, tails[:, which]], axis=1))

        first = np.zeros((count, size, 2))
        for _ in range(iterations):
            second = decoder(1, (body[..., 0] + 0.75 * first[:, :size, 0])[:, self.order])
            prior = 0.75 * second[:, np.argsort(self.order), 0]
            first = decoder(0, body[..., 0] + prior)
        information = prior + first[:, :size, 0]
        parts = [np.stack([information, first[:, :size, 1], second[:, :size, 1]], axis=-1),
                 first[:, size:], second[:, size:]]
        return (np.hstack([part.reshape(count, -1) for part in parts])[:, self.sent],
                (body[..., 0] + information)[:, self.fillers:] > 0)
