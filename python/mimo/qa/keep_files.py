# SPDX-License-Identifier: GPL-3.0-or-later
"""Adds to kept/ what it lacks: a recording of each preset, and a file of each versioned kind.

    ./run python python/mimo/qa/keep_files.py

Each gets a folder, with the file and an expected.json of what it holds. A folder that exists is
never touched, since qa_kept_files.py must go on reading what earlier releases wrote.
"""

import functools
import json
import shutil
import tempfile
from pathlib import Path

import air
import numpy as np
from gnuradio import gr, mimo
from gnuradio.mimo import formats, lte_sounding, report_sinks, sim
from gnuradio.mimo.sim import results, scenario, state
from link_graphs import finish, post, run

KEPT = Path(__file__).resolve().parent / "kept"
ROOT = KEPT.parents[3]
FEEDBACK_VERSION = 1
FLOWGRAPH_VERSION = 1
PAYLOAD_BYTES = 24
FRAMES = [("qpsk", "conv:1/2"), ("qam16", "ldpc:3/4"), ("bpsk", "turbo:1/2")]
CHANNEL = np.array([[1, 0.5j], [-0.5, 1]])  # [receive antenna, transmit antenna]
SCENARIO = f"""\
version: {scenario.VERSION}
title: Two streams in fading
seed: 7
settings:
  format: {{preset: 2x2, fft_size: 128}}
  channel: {{model: rayleigh, taps: 3}}
  packet_size: 50
  snr_db: 0..6 step 6
  max_frames: 16
curves:
  - {{name: MMSE}}
  - {{name: ML, detector: ml}}
checks:
  - {{name: Some errors, kind: value, curve: MMSE, at: 0, min: 0.001}}
"""


def recording(preset, folder):
    """Each transmit antenna is one channel, but users with orthogonal codes share one."""
    format, rng, packets = mimo.FrameFormat(preset), np.random.default_rng(1), []
    subbands = format.settings().get("subbands")
    sharers = format.settings().get("chips", 1)
    firsts = range(0, format.total_antennas, sharers)
    backoff_db = 12 + 10 * np.log10(sharers)
    with mimo.create_recording(folder / "air", len(firsts), "ci8", 1e6) as writer:
        for seq, (modulation, code) in enumerate(FRAMES):
            bursts = []
            loading = (rng.choice([0, 1, 2, 4, 6], (format.streams, subbands))
                       if subbands and seq else None)
            for user in range(format.users):
                payload = rng.bytes(PAYLOAD_BYTES)
                transmitter = mimo.Transmitter(format, modulation, code, user, backoff_db, gap=20)
                bursts.append(transmitter.transmit(payload, seq, seq == len(FRAMES) - 1, loading))
                packets.append({"user": user, "seq": seq, "modulation": modulation, "code": code,
                                "payload": payload.hex()})
            writer.write(np.add.reduceat(np.vstack(bursts), firsts))
    return packets


def format_file(folder):
    settings = {"name": "kept", "fft_size": 32, "cyclic_prefix": 6, "antennas": 2,
                "scheme": "alamouti", "pilot_tones": [-7, 7], "training_interval": 4,
                "extra_codes": ["conv:5,7"]}
    format = mimo.FrameFormat(**settings, pilot_values=[1j, -1])
    mimo.save_format(format, folder / "format.yml")
    with mimo.create_recording(folder / "air", 2, "ci16") as writer:
        writer.write(mimo.Transmitter(format, "qam64", "conv:5,7").transmit(b"a kept format"))
    return {"settings": settings, "payload": b"a kept format".hex()}


def scenario_file(folder):
    path = folder / "scenario.yml"
    path.write_text(SCENARIO)
    # With every default, since those are part of the version.
    return {curve.name: [link.settings for link in curve.points.values()]
            for curve in sim.load_scenario(path).curves}


def _simulate(folder, **options):
    scenario_file(folder)
    return sim.run(sim.load_scenario(folder / "scenario.yml"), 1, **options)


def results_file(folder):
    found = _simulate(folder)
    sim.write_results({**found, "scenario": "results"}, folder, plot=False)[1].unlink()
    (folder / "scenario.yml").unlink()
    return {"curves": [{"name": curve["name"],
                        "points": [{"x": point["x"], "metrics": {"ber": point["metrics"]["ber"]}}
                                   for point in curve["points"]]} for curve in found["curves"]]}


def state_file(folder):
    found = _simulate(folder, state=folder / "scenario.state")
    return [[{"frames": point["frames"]} for point in curve["points"]] for curve in found["curves"]]


def _heard(packets):
    transmitter = mimo.Transmitter("2x2")
    return CHANNEL @ np.hstack([transmitter.transmit(bytes(20)) for _ in range(packets)])


def channel_log(folder):
    graph, log = gr.top_block(), mimo.channel_log(folder / "log.npy")
    transmitter, receiver = mimo.transmitter("2x2"), mimo.receiver("2x2", 2)
    for antenna in range(2):
        graph.connect((transmitter, antenna), (receiver, antenna))
    graph.msg_connect(receiver, "reports", log, "reports")
    post(transmitter, [bytes(20)] * 2)
    finish(transmitter)
    run(graph)
    return {"seq": [0, 1], "user": [0, 0], "crc_ok": [True, True]}


def feedback(folder):
    loop, rng = mimo.LinkFeedback("2x2", detail="full"), np.random.default_rng(1)
    reports = air.receive("2x2", air.add_noise(rng, _heard(2), 30))
    (folder / "message.bin").write_bytes([loop.add(report) for report in reports][-1])
    return {"user": 0, "seq": 1, "arrived": [True, True], "detail": "full"}


def sounding(folder):
    generator = mimo.LteGenerator(cell_id=77, ports=1, resource_blocks=6)
    frames = lte_sounding.sound([generator.generate(6)], generator.samp_rate)
    lte_sounding.SoundingWriter(folder).write([next(frames)])
    return {"cell_id": 77, "resource_blocks": 6}


def flowgraph(folder):
    """An example as Companion saves it, which is with every parameter."""
    from gnuradio.grc.core.platform import Platform
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    platform.build_library({*platform.config.block_paths, str(ROOT / "grc")})
    graph = platform.make_flow_graph(str(ROOT / "examples" / "grc" / "log_channel.grc"))
    graph.get_block("packets").params["count"].set_value("5")
    graph.get_block("channel").params["snr_db"].set_value("50")
    graph.rewrite()
    platform.save_flow_graph(str(folder / "flowgraph.grc"), graph)
    return {"script": "log_channel.py", "prints": "user 0: 5 packets, 2500 bytes, 0 failed"}


#: By the name of its folder, what writes a file of this release and returns what it holds.
MAKERS = {**{f"preset-{name}": functools.partial(recording, name) for name in mimo.preset_names()},
          f"format-{formats.VERSION}": format_file,
          f"scenario-{scenario.VERSION}": scenario_file,
          f"results-{results.VERSION}": results_file,
          f"state-{state.VERSION}": state_file,
          f"channel-log-{report_sinks.LOG_VERSION}": channel_log,
          f"sounding-{lte_sounding.VERSION}": sounding,
          f"feedback-{FEEDBACK_VERSION}": feedback,
          f"flowgraph-{FLOWGRAPH_VERSION}": flowgraph}


def missing(kept=KEPT):
    return [name for name in MAKERS if not (kept / name).exists()]


def add_missing(kept=KEPT):
    for name in missing(kept):
        with tempfile.TemporaryDirectory() as draft:
            folder = Path(draft, name)
            folder.mkdir()
            expected = MAKERS[name](folder)
            (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
            shutil.copytree(folder, kept / name)
        print("added", kept / name)


if __name__ == "__main__":
    add_missing()
