# SPDX-License-Identifier: GPL-3.0-or-later
"""How many users each spread-spectrum equaliser carries, with real and with ideal feedback.

    spread_users.py [--rx-antennas 4] [--chips 4] [--snr 20] [--spread 10] [--plot FILE]

Users send uncoded QPSK over channels that the receiver knows.
"""

import argparse
import sys
from typing import Sequence

import numpy as np
from gnuradio import mimo
from gnuradio.mimo import analysis

QPSK = np.array(mimo.Constellation("qpsk").points, np.complex64)
SNR_STEPS_DB = np.arange(-6, 11, 2)


def error_rates(given: argparse.Namespace, users: int, snr_db: float) -> np.ndarray:
    """The bit error rate over all users: [equaliser, real or ideal feedback]."""
    channel = analysis.SpreadChannel(given.rx_antennas, given.chips)
    equalisers = [mimo.SpreadEqualiser(users, channel.branches, name) for name in given.equaliser]
    random = np.random.default_rng([given.seed, users])
    errors = np.zeros((len(equalisers), 2))
    draws = -(-given.packets // users)
    for _ in range(draws):
        taps = channel.draw(snr_db + given.spread * random.uniform(-0.5, 0.5, users), random)
        sent = random.choice(QPSK, (users, given.symbols))
        samples = channel.receive(taps, sent, random)
        for counts, equaliser in zip(errors, equalisers):
            equaliser.design(taps, channel.noise)
            for ideal, known in enumerate((None, sent)):
                estimates, _ = equaliser.equalise(samples, "qpsk", known, given.symbols)
                counts[ideal] += np.count_nonzero(estimates.view("f4") * sent.view("f4") <= 0)
    return errors / (2 * given.symbols * users * draws)


def crossing(positions: Sequence[float], rates: np.ndarray, target: float) -> float:
    """Where rising error rates first pass the target, or NaN if that is off the sweep."""
    after = int(np.argmax(rates > target))
    if after == 0:
        return np.nan
    around = slice(after - 1, after + 1)
    return np.interp(np.log(target), np.log(rates[around].clip(1e-9)), positions[around])


def plot(given: argparse.Namespace, sweeps: dict[str, tuple[list, np.ndarray]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((10, 4), layout="constrained")
    figure.suptitle("Real decisions (solid) and ideal feedback (dashed)")
    for axes, (label, (positions, rates)) in zip(figure.subplots(1, 2), sweeps.items()):
        for name, (real, ideal) in zip(given.equaliser, np.moveaxis(rates, 0, -1)):
            line, = axes.semilogy(positions, real, ".-", label=name)
            axes.semilogy(positions, ideal, "--", color=line.get_color(), linewidth=1)
        axes.set(xlabel=label, ylabel="Bit error rate", ylim=(1e-5, 0.3))
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    figure.savefig(given.plot, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rx-antennas", type=int, default=4)
    parser.add_argument("--chips", type=int, default=4)
    parser.add_argument("--snr", type=float, default=20, help="median, of a symbol, in dB")
    parser.add_argument("--spread", type=float, default=10, help="of the users' powers, in dB")
    parser.add_argument("--equaliser", action="append", help="with any settings; default: all")
    parser.add_argument("--error-rate", type=float, default=1e-3, help="that is still carried")
    parser.add_argument("--packets", type=int, default=400, help="of all users, at each point")
    parser.add_argument("--symbols", type=int, default=2000, help="in a packet")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", metavar="FILE")
    given = parser.parse_args()
    given.equaliser = given.equaliser or mimo.spread_equaliser_names()
    if min(given.packets, given.symbols) < 1 or not 0 < given.error_rate < 0.5:
        raise ValueError("use --packets and --symbols from 1, and --error-rate between 0 and 0.5")

    branches = analysis.SpreadChannel(given.rx_antennas, given.chips).branches
    users = list(range(max(1, branches // 2), min(32, 3 * branches // 2 + 2) + 1,
                       1 + (branches > 8)))
    snrs_db = list(given.snr + SNR_STEPS_DB[::-1])
    sweeps = {
        f"Users, at {given.snr:g} dB":
            (users, np.array([error_rates(given, count, given.snr) for count in users])),
        f"Median SNR of a symbol (dB), with {branches} users":
            (snrs_db, np.array([error_rates(given, branches, snr_db) for snr_db in snrs_db]))}

    print(f"| Equaliser | Users, real | Users, ideal | dB for {branches} users, real | dB, ideal "
          "| Cost in dB |\n|---|---|---|---|---|---|")
    for index, name in enumerate(given.equaliser):
        found = [crossing(positions, rates[:, index, ideal], given.error_rate)
                 for positions, rates in sweeps.values() for ideal in (0, 1)]
        cells = [f"{value:.1f}".replace("nan", "off the sweep")
                 for value in (*found, found[2] - found[3])]
        print(f"| `{name}` | {' | '.join(cells)} |")
    if given.plot:
        plot(given, sweeps)


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
