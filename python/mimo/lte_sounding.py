# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves, loads and plots what an LteSounder measures. See docs/lte.md."""

from pathlib import Path
from typing import Any, Iterable, Iterator, Optional

import numpy as np

from . import mimo_python as core
from .documents import PathLike, blame
from .lte_statistics import delay_profile, doppler_spectrum, summary, tone_frequencies
from .record_file import RecordFile, map_array, require_record_version

__all__ = ["SoundingWriter", "delay_profile", "doppler_spectrum", "load", "plot", "records_of",
           "sound", "summary", "tone_frequencies"]

VERSION = 1
FIELDS = [("version", "<u2"), ("cell_id", "<u2"), ("resource_blocks", "<u2"), ("segment", "<u4"),
          ("frame_number", "<u2"), ("slot", "<u2"), ("time_s", "<f8"), ("phase", "<f4"),
          ("cfo_hz", "<f4"), ("clock_ppm", "<f4")]
PLOTTED_SLOTS = 1000


def sound(chunks: Iterable[np.ndarray], samp_rate: float, rx_antennas: int = 1,
          **options: Any) -> Iterator[dict[str, Any]]:
    """Finds the cells in pieces [antenna, sample], and gives the frames of an LteSounder."""
    receiver = core.LteReceiver(samp_rate, rx_antennas)
    sounder = core.LteSounder(samp_rate, rx_antennas, **options)
    for samples in chunks:
        yield from sounder.push(samples, receiver.push(samples))
    yield from sounder.flush(receiver.flush())


def _record_type(tones: int, antennas: int, ports: int) -> np.dtype:
    return np.dtype([*FIELDS, ("noise", "<f4", (antennas,)), ("power", "<f4", (antennas, ports)),
                     ("channel", "<c8", (tones, antennas, ports))])


def records_of(frame: dict[str, Any]) -> np.ndarray:
    """A frame of an LteSounder as in the file: a record for each slot."""
    records = np.empty(len(frame["slot"]), _record_type(*frame["channel"].shape[1:]))
    for name in records.dtype.names or ():
        records[name] = VERSION if name == "version" else frame[name]
    return records


class SoundingWriter:
    """Writes each cell to `folder`/cell-ID.npy, which is complete after every frame.

    A file of that name is replaced. A cell that comes back with another shape goes on in
    cell-ID-2.npy.
    """

    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)
        self._files: dict[tuple[int, np.dtype], RecordFile] = {}
        with blame(folder):
            self._folder.mkdir(parents=True, exist_ok=True)

    @property
    def paths(self) -> list[Path]:
        return [file.path for file in self._files.values()]

    def write(self, frames: Iterable[dict[str, Any]]) -> None:
        for frame in frames:
            records, cell_id = records_of(frame), frame["cell_id"]
            if (cell_id, records.dtype) not in self._files:
                earlier = sum(known == cell_id for known, _ in self._files)
                name = f"cell-{cell_id}-{earlier + 1}.npy" if earlier else f"cell-{cell_id}.npy"
                self._files[cell_id, records.dtype] = RecordFile(self._folder / name, records.dtype)
            self._files[cell_id, records.dtype].append(records)


def check(records: np.ndarray) -> np.ndarray:
    """Returns the array, if it is a sounding that this version can read."""
    fields = records.dtype.fields or {}
    is_sounding = records.ndim == 1 and "version" in fields
    require_record_version(records, VERSION)
    shape = records.dtype["channel"].shape if "channel" in fields else ()
    if not is_sounding or len(shape) != 3 or records.dtype != _record_type(*shape):
        raise ValueError("this is not a sounding: use a file that SoundingWriter wrote")
    if len(records) == 0:
        raise ValueError("the sounding holds no slots")
    return records


def load(path: PathLike) -> np.ndarray:
    """A cell's records, mapped into memory rather than read."""
    with blame(path):
        return check(map_array(path))


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def _draw_gain(axes: Any, records: np.ndarray) -> None:
    """Each column shows the first slot in its time, and stays blank if there is none."""
    times = np.asarray(records["time_s"])
    order = np.argsort(times, kind="stable")
    slots = round(np.ptp(times) * 2000) + 1
    edges = np.linspace(times.min() - 0.25e-3, times.max() + 0.25e-3, min(slots, PLOTTED_SLOTS) + 1)
    first = np.searchsorted(times[order], edges)
    gain = _decibels(np.abs(records["channel"][:, :, 0, 0][order[first[:-1]]]) ** 2)
    top = np.percentile(gain, 99.9)
    gain[np.diff(first) == 0] = np.nan
    megahertz = tone_frequencies(records) / 1e6
    image = axes.imshow(gain.T, origin="lower", aspect="auto", interpolation="nearest",
                        extent=(edges[0], edges[-1], megahertz[0], megahertz[-1]),
                        vmin=top - 30, vmax=top)
    axes.figure.colorbar(image, ax=axes, label="dB")
    axes.grid(False)
    axes.set(title="Gain from port 0 to antenna 0", xlabel="Time, s", ylabel="Frequency, MHz")


def _draw_power(axes: Any, records: np.ndarray) -> None:
    step = -(-len(records) // PLOTTED_SLOTS)
    shown = records[::step]
    power, noise = shown["power"].mean(1), _decibels(shown["noise"].mean(1))
    for port, own in enumerate(power.T):
        axes.plot(shown["time_s"], _decibels(np.where(own > 0, own, np.nan)), ".", markersize=3,
                  label=f"Port {port}")
    axes.plot(shown["time_s"], noise, "_", color="#555555", markersize=3, label="Noise")
    axes.legend(ncol=3, markerscale=2)
    axes.set(title="Power of a reference element", xlabel="Time, s", ylabel="dB")


def plot(records: np.ndarray, path: Optional[PathLike] = None) -> Any:
    """Draws a cell's gain, power, delay profile and Doppler spectrum. Returns the Figure."""
    import matplotlib
    from matplotlib.figure import Figure

    from .plot_style import STYLE

    found = summary(records)
    with matplotlib.rc_context(STYLE):
        figure = Figure((10, 6.5), layout="constrained")
        figure.suptitle(f"Cell {found['cell_id']}: SNR {found['snr_db']:.1f} dB on "
                        f"{found['sounded_blocks']} of {found['resource_blocks']} resource blocks")
        (gain, power), (delay, doppler) = figure.subplots(2, 2)
        _draw_gain(gain, records)
        _draw_power(power, records)
        delays_s, profile = delay_profile(records)
        shifts_hz, spectrum = doppler_spectrum(records)
        for axes, x, y in (delay, 1e6 * delays_s, profile), (doppler, shifts_hz, spectrum):
            axes.plot(x, _decibels(y) - _decibels(y.max()), linewidth=1.2)
            axes.set(ylabel="dB", ylim=(-50, 3))
        delay.set(title=f"Delay profile: RMS spread {1e9 * found['delay_spread_s']:.0f} ns",
                  xlabel="Delay, µs")
        doppler.set(title=f"Doppler spectrum: RMS spread {found['doppler_spread_hz']:.1f} Hz",
                    xlabel="Shift, Hz")
        if path is not None:
            with blame(path):
                figure.savefig(Path(path), dpi=100)
    return figure
