# SPDX-License-Identifier: GPL-3.0-or-later
import json
import resource
import signal
import subprocess
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio import blocks, gr, mimo
from gnuradio.mimo.recordings import mat

SAMPLES = np.random.default_rng(1).uniform(-0.9, 0.9, (3, 2000)).astype("f4").view("c8")
CONTAINERS = [["x"], ["x.npy"], ["x.mat"], ["a.cf32", "b.cf32", "c.cf32"]]
GLOBAL = {"core:datatype": "cf32_le", "core:num_channels": 3, "core:sample_rate": 2e7}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(paths, **options):
    return np.hstack(list(mimo.open_recording(paths, **options).chunks(301)))


def save_sigmf(fields=GLOBAL, data=SAMPLES.T.tobytes(), encode=str.encode, **segments):
    with open("x.sigmf-meta", "wb") as meta, open("x.sigmf-data", "wb") as samples:
        meta.write(encode(json.dumps({"global": fields, **segments}, indent=1)))
        samples.write(data)


def refusal(paths, **options):
    with pytest.raises(ValueError) as error:
        mimo.open_recording(paths, **options)
    assert "\n" not in str(error.value)
    return str(error.value)


@pytest.mark.parametrize("array", [
    SAMPLES, SAMPLES.T, np.asfortranarray(SAMPLES), SAMPLES.T.copy(), SAMPLES.astype(">c16"),
    SAMPLES[None]])
def test_npy_in_any_orientation_order_and_precision(array):
    np.save("x.npy", array)
    np.testing.assert_array_equal(read("x.npy"), SAMPLES)


def test_a_vector_is_one_antenna():
    np.save("x.npy", SAMPLES[0])
    np.testing.assert_array_equal(read("x.npy"), SAMPLES[:1])


@pytest.mark.parametrize("array", [SAMPLES, SAMPLES.T])
@pytest.mark.parametrize("version", [5, 7, 7.3])
def test_mat_in_any_orientation_and_version(array, version):
    if version == 7.3:
        with h5py.File("x.mat", "w", userblock_size=512) as file:
            parts = [("real", "f8"), ("imag", "f8")]
            file["rx"] = np.ascontiguousarray(array.T, "c16").view(parts)
            file["samp_rate"] = [[5e6]]
    else:
        scipy.io.savemat("x.mat", {"rx": array.astype("c16"), "samp_rate": 5e6, "note": "hi"},
                         do_compression=version == 7)
    np.testing.assert_array_equal(read("x.mat"), SAMPLES)
    assert mimo.open_recording("x.mat").samp_rate == 5e6


@pytest.mark.parametrize("name", ["rx_mimo_data_08_02", "simo_24_32_145"])
def test_files_that_matlab_saved(test_data, name):
    base = test_data / "recordings" / "renew" / name
    np.testing.assert_array_equal(read(f"{base}.mat"), np.load(f"{base}.rx.npy"))


@pytest.mark.parametrize("datatype, dtype, levels, expected", [
    ("cf32_be", ">f4", [0.5, -2], 0.5 - 2j), ("cf64_le", "<f8", [0.5, -2], 0.5 - 2j),
    ("ci32_le", "<i4", [2**30, -2**31], 0.5 - 1j), ("ci16_le", "<i2", [16384, -32768], 0.5 - 1j),
    ("ci16_be", ">i2", [16384, -32768], 0.5 - 1j), ("ci8", "i1", [64, -128], 0.5 - 1j),
    ("cu8", "u1", [255, 127], (127.5 - 0.5j) / 128),
    ("cu16_le", "<u2", [0, 32768], (-32767.5 + 0.5j) / 32768)])
def test_sigmf_datatypes(datatype, dtype, levels, expected):
    save_sigmf({"core:datatype": datatype}, np.array(levels, dtype).tobytes())
    assert read("x").tolist() == [[expected]]


@pytest.mark.parametrize("name", ["x", "x.sigmf-meta", "x.sigmf-data"])
@pytest.mark.parametrize("encode", [
    str.encode, lambda text: text.encode("utf-8-sig"), lambda text: text.upper().encode(),
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: text.replace("20000000.0", '"20M"').replace(": 3", ': "3"').encode()])
def test_the_way_sigmf_was_saved_does_not_matter(name, encode):
    save_sigmf(encode=encode)
    np.testing.assert_array_equal(read(name), SAMPLES)
    assert mimo.open_recording(name).samp_rate == 2e7


def test_sigmf_skips_header_and_trailer_and_takes_every_key_of_the_standard():
    others = ("author collection data_doi description extensions geolocation hw license meta_doi "
              "metadata_only recorder sha512").split()
    save_sigmf({**GLOBAL, "core:trailing_bytes": 2, **{f"core:{key}": "" for key in others}},
               b"12345" + SAMPLES.T.tobytes() + b"67", captures=[{"core:header_bytes": 5}])
    np.testing.assert_array_equal(read("x"), SAMPLES)


@pytest.mark.parametrize("changes, message", [
    ({"fields": {}}, "core:datatype is missing"),
    ({"fields": []}, "not SigMF"),
    ({"fields": {"core:datatype": "rf32_le"}}, "is real"),
    ({"fields": {"core:datatype": "float"}}, "sample type is 'float'"),
    ({"fields": {"core:datatype": "cf32", "core:num_chanels": 3}}, "mean core:num_channels"),
    ({"fields": {"core:datatype": "cf32", "num_channels": 3}}, "mean core:num_channels"),
    ({"fields": {**GLOBAL, "core:num_channels": 0}}, "core:num_channels is 0"),
    ({"fields": {**GLOBAL, "core:sample_rate": "1,5"}}, "core:sample_rate is '1,5'"),
    ({"fields": {**GLOBAL, "Core:Datatype": "ci8"}}, "given twice"),
    ({"fields": {**GLOBAL, "core:version": "2.0.0"}}, "core:version"),
    ({"data": b""}, "x.sigmf-data: the file is empty"),
    ({"data": bytes(32)}, "x.sigmf-data: the file is cut off"),
    ({"annotations": [{"core:sample_start": 900, "core:sample_count": 101}]}, "cut off"),
    ({"encode": lambda text: text[:30].encode()}, "not valid JSON at line 3"),
    ({"encode": lambda text: b"[" * 100000}, "nested too deeply"),
    ({"encode": lambda text: bytes(17 << 20)}, "larger than")])
def test_bad_sigmf_gets_one_line(changes, message):
    save_sigmf(**changes)
    assert message in refusal("x")


def test_what_is_given_must_not_contradict_the_file():
    save_sigmf()
    assert mimo.open_recording("x", "cf32", "20 MS/s").samp_rate == 2e7
    assert "says cf32_le" in refusal("x", sample_type="ci16")
    assert "says 20000000" in refusal("x", samp_rate=1e6)


def test_arrays_that_are_no_recording():
    np.save("real.npy", SAMPLES.real)
    np.save("cube.npy", SAMPLES.reshape(3, 10, 100))
    np.save("none.npy", SAMPLES[:, :0])
    scipy.io.savemat("real.mat", {"a": SAMPLES.real})
    scipy.io.savemat("two.mat", {"a": SAMPLES, "b": SAMPLES})
    assert "holds float32" in refusal("real.npy")
    assert "(3, 10, 100)" in refusal("cube.npy")
    assert "no samples" in refusal("none.npy")
    assert "no complex array" in refusal("real.mat")
    assert "several complex arrays (a, b)" in refusal("two.mat")


@pytest.mark.parametrize("name", ["x.sigmf-data", "x.npy", "x.mat", "x.cf32"])
def test_missing_empty_and_cut_off_files(name, tmp_path):
    assert "No such file" in refusal(name)
    with mimo.create_recording(name, 1) as writer:
        writer.write(SAMPLES[0])
    whole = (tmp_path / name).read_bytes()
    for size, cause in [(len(whole) - 3, "cut off"), (131, "cut off"), (21, "cut off"),
                        (0, "empty")]:
        (tmp_path / name).write_bytes(whole[:size])
        assert name in refusal(name) and cause in refusal(name)


def test_raw_files():
    SAMPLES[0].tofile("a.dat")
    SAMPLES[1].tofile("b.dat")
    SAMPLES[2, :-1].tofile("short.dat")
    (SAMPLES[0].view("f4") * 2000).astype("<i2").tofile("integers.dat")
    np.testing.assert_array_equal(read(["a.dat", "b.dat"]), SAMPLES[:2])
    assert "short.dat has 999 samples but a.dat has 1000" in refusal(["a.dat", "short.dat"])
    assert "give the sample type" in refusal("integers.dat")
    np.testing.assert_allclose(read("integers.dat", sample_type="ci16") * 32768 / 2000,
                               SAMPLES[:1], atol=1e-3)


def test_other_programs_read_what_is_written():
    for paths in CONTAINERS:
        with mimo.create_recording(paths, 3, samp_rate=5e6) as writer:
            writer.write(SAMPLES[:, :7])
            writer.finish()
            writer.write(SAMPLES[:, 7:])
    for samples in (np.load("x.npy"), scipy.io.loadmat("x.mat")["samples"],
                    np.fromfile("x.sigmf-data", "<c8").reshape(-1, 3).T,
                    [np.fromfile(name, "<c8") for name in CONTAINERS[-1]]):
        np.testing.assert_array_equal(samples, SAMPLES)
    with open("x.sigmf-meta") as meta:
        assert json.load(meta)["global"].items() >= {**GLOBAL, "core:sample_rate": 5e6}.items()


@pytest.mark.parametrize("name, dtype, expected", [
    ("x.ci16", "<i2", [16384, -8192, 32767, -32768, 0, 0]),
    ("x.ci8", "i1", [64, -32, 127, -128, 0, 0]), ("x.cu8", "u1", [192, 96, 255, 0, 128, 128])])
def test_integer_types_clip_and_count(name, dtype, expected):
    writer = mimo.create_recording(name, 1)
    writer.write([0.5 - 0.25j, 3 - 3j, np.nan])
    assert (np.fromfile(name, dtype).tolist(), writer.clipped) == (expected, 2)


@pytest.mark.parametrize("paths, options, message", [
    ("x.cf32", {}, "2 different raw"), (["a.cf32", "a.cf32"], {}, "2 different raw"),
    (["a.npy", "b.npy"], {}, "one SigMF"), ("x.npy", {"sample_type": "ci8"}, "written as cf32"),
    ("nowhere/x.mat", {}, "No such file"), ("x", {"samp_rate": -1}, "sample rate is -1")])
def test_what_cannot_be_written_is_refused(paths, options, message):
    with pytest.raises(ValueError, match=message):
        mimo.create_recording(paths, 2, **options)


@pytest.mark.parametrize("antennas, length, samp_rate", [(1, 0, None), (1, 1031, 1), (3, 7, 5e6)])
def test_a_growing_mat_file_is_hdf5_as_matlab_writes_it(antennas, length, samp_rate):
    samples = np.resize(SAMPLES, (antennas, length))
    mimo.create_recording("x.mat", antennas, samp_rate=samp_rate).write(samples)
    with h5py.File("x.mat") as file, open("x.mat", "rb") as start:
        assert start.read(10) == b"MATLAB 7.3"
        assert file["samples"].attrs["MATLAB_class"] == b"single"
        np.testing.assert_array_equal(file["samples"][:].view("c8").T, samples)
        assert samp_rate is None or file["samp_rate"][0, 0] == samp_rate


def test_a_killed_writer_leaves_readable_files():
    np.save("source.npy", SAMPLES)
    script = f"""if True:
        import os, numpy
        from gnuradio import mimo
        writers = [mimo.create_recording(paths, 3) for paths in {CONTAINERS}]
        for writer in writers:
            writer.write(numpy.load("source.npy"))
        os.kill(os.getpid(), 9)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    for paths in CONTAINERS:
        np.testing.assert_array_equal(read(paths), SAMPLES)


@pytest.mark.parametrize("paths", [["x"], ["x.npy"], ["x.mat"], ["a.ci8", "b.cf32", "c.ci8"]])
def test_a_full_disk_leaves_readable_files(paths):
    writer = mimo.create_recording(paths, 3)
    writer.write(SAMPLES[:, :100])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (7001, limits[1]))
    try:
        with pytest.raises(ValueError, match="too large"):
            writer.write(SAMPLES)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    np.testing.assert_allclose(read(paths), SAMPLES[:, :100], atol=0.01)


@pytest.mark.parametrize("paths", CONTAINERS)
def test_memory_does_not_grow_with_length(paths, monkeypatch):
    monkeypatch.setattr(mat, "MAX_VERSION_5_BYTES", 1 << 18)
    piece = np.tile(SAMPLES, 5)
    tracemalloc.start()
    with mimo.create_recording(paths, 3) as writer:
        for _ in range(100):
            writer.write(piece)
    equal = [np.array_equal(chunk, piece) for chunk in mimo.open_recording(paths).chunks(5000)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert equal == [True] * 100
    assert peak < 20 * piece.nbytes


@pytest.mark.parametrize("paths", CONTAINERS)
def test_the_blocks_copy_a_recording(paths):
    np.save("source.npy", SAMPLES)
    graph = gr.top_block()
    source, sink = mimo.recording_source("source.npy"), mimo.recording_sink(paths, 3)
    for antenna in range(3):
        graph.connect((source, antenna), (sink, antenna))
    graph.run(max_noutput_items=333)
    np.testing.assert_array_equal(read(paths), SAMPLES)


def test_the_source_repeats_and_checks_its_antennas():
    SAMPLES[0].tofile("x.cf32")
    graph = gr.top_block()
    source, sink = mimo.recording_source("x.cf32", repeat=True), blocks.vector_sink_c()
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, 2500), sink)
    graph.run()
    np.testing.assert_array_equal(sink.data(), np.tile(SAMPLES[0], 3)[:2500])
    with pytest.raises(ValueError, match="antennas is 2 but x.cf32 has 1"):
        mimo.recording_source("x.cf32", antennas=2)


def test_a_file_that_fails_ends_the_flowgraph_with_its_cause(tmp_path):
    SAMPLES[0].tofile("x.cf32")
    graph = gr.top_block()
    source = mimo.recording_source("x.cf32")
    graph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    (tmp_path / "x.cf32").write_bytes(bytes(8))
    graph.run()
    assert "x.cf32: the file was cut off" in source.error


@pytest.mark.parametrize("name", ["x.npy", "x.mat"])
def test_an_integer_type_is_refused_for_an_array_file(tmp_path, name):
    with mimo.create_recording(tmp_path / name, 2) as writer:
        writer.write(np.full((2, 5), 1j))
    assert mimo.open_recording(tmp_path / name, "cf32").length == 5
    with pytest.raises(ValueError, match="given as ci16_le .* leave it out"):
        mimo.open_recording(tmp_path / name, "ci16")
