# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's blocks in GNU Radio Companion."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import gr, mimo
from gnuradio.grc.core.platform import Platform

TRANSMIT_STAGES = ["encoder", "space_time_mapper", "ofdm_framer", "ofdm_modulator"]
RECEIVE_STAGES = ["frame_sync", "ofdm_demodulator", "channel_estimator", "detector", "decoder"]
BLOCKS = ["transmitter", "receiver", "stbc_decoder", *TRANSMIT_STAGES, *RECEIVE_STAGES]
MONITORS = ["constellation_monitor", "channel_monitor", "quality_monitor"]
DEFINITIONS = sorted((Path(__file__).parents[3] / "grc").glob("*.block.yml"))
NAME_TABLES = {"fading": mimo.fading_names, "profile": mimo.profile_names,
               "spectrum": mimo.spectrum_names,
               "modulation": mimo.modulation_names, "code": mimo.code_names,
               "estimator": mimo.estimator_names, "detector": mimo.detector_names,
               "preset": mimo.preset_names, "scheme": mimo.scheme_names,
               "feedback": mimo.feedback_names, "tracker": mimo.tracker_names,
               "spreading": mimo.spreading_names,
               "equaliser": lambda: ["auto", *mimo.equaliser_names()]}


@pytest.fixture(scope="module")
def platform(project_root):
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    platform.build_library({*platform.config.block_paths, str(project_root / "grc")})
    return platform


def add(graph, key, name, **values):
    block = graph.new_block(key)
    for param, value in {"id": name, **values}.items():
        block.params[param].set_value(value)
    return block


def new_graph(platform, **format):
    graph = platform.make_flow_graph()
    graph.import_data({"options": {"parameters": {"id": "link", "generate_options": "no_gui",
                                                  "run_options": "run"}, "states": {}},
                       "blocks": [], "connections": [], "metadata": {"file_format": 1}})
    add(graph, "variable", "samp_rate", value="1e6")
    add(graph, "mimo_frame_format", "frame_format", **format)
    return graph


def placed(platform, name, format, **values):
    graph = new_graph(platform, **format)
    block = add(graph, f"mimo_{name}", "block", format="frame_format", **values)
    graph.rewrite()
    graph.validate()
    return block


def errors(element):
    return [text for _, text in element.iter_error_messages() if "not connected" not in text]


def assert_same_ports(block, made):
    for ports, signature in ((block.active_sinks, made.input_signature()),
                             (block.active_sources, made.output_signature())):
        assert [port.item_size for port in ports if port.domain == "stream"] == [
            signature.sizeof_stream_item(port) for port in range(signature.max_streams())]


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.name)
def test_each_block_has_help_a_place_in_the_tree_and_current_drop_downs(path):
    definition = yaml.safe_load(path.read_text())
    assert definition["category"].startswith("[MIMO]/")
    assert definition["documentation"]
    for parameter in definition["parameters"]:
        # The LTE Receiver offers only some of the names, which qa_lte_blocks.py checks.
        if parameter["id"] in NAME_TABLES and definition["id"] != "mimo_lte_receiver":
            names = NAME_TABLES[parameter["id"]]()
            if (definition["id"], parameter["id"]) == ("mimo_receiver", "equaliser"):
                names += mimo.spread_equaliser_names()
            assert parameter["options"] == names, (
                f"in {path.name}, give {parameter['id']} the line  options: {names}")
            assert len(parameter.get("option_labels", names)) == len(names)


def test_every_block_has_a_definition():
    made = {name for name, value in vars(mimo).items() if isinstance(value, type)
            and hasattr(value, "to_basic_block")}
    assert {f"mimo_{name}.block.yml" for name in made | {"frame_format"}} == {
        path.name for path in DEFINITIONS}


@pytest.mark.parametrize("name, values, inputs, outputs", [
    ("transmitter", {}, 0, 2),
    ("encoder", {}, 0, 2),
    ("receiver", {"rx_antennas": "antennas"}, 7, 0),
    ("detector", {"rx_antennas": "antennas", "symbol_outputs": "True"}, 7, 12),
    ("decoder", {}, 6, 0),
    ("channel", {"users": "layout.users", "rx_antennas": "antennas"}, 6, 7),
    ("constellation_monitor", {}, 0, 6),
    ("channel_monitor", {"rx_antennas": "1"}, 0, 6),
    ("quality_monitor", {"measure": "snr_db"}, 0, 3),
])
def test_a_saved_flowgraph_has_its_ports_when_first_loaded(platform, name, values, inputs, outputs):
    """Companion makes a file's connections after one pass, and drops those that find no port."""
    def saved(key, name, **parameters):
        return {"id": key, "name": name, "parameters": parameters, "states": {}}
    graph = platform.make_flow_graph()
    assert not graph.import_data({
        "options": {"parameters": {"id": "link"}, "states": {}}, "metadata": {"file_format": 1},
        "blocks": [saved(f"mimo_{name}", "block", format="layout", **values),
                   saved("mimo_frame_format", "layout", source="custom", users="3"),
                   saved("variable", "antennas", value="7"),
                   saved("blocks_null_source", "source"), saved("blocks_null_sink", "sink")],
        "connections": [["source", "0", "block", str(port)] for port in range(inputs)] + [
            ["block", str(port), "sink", "0"] for port in range(outputs)]})
    assert len(graph.connections) == inputs + outputs
    block = graph.get_block("block")
    assert [sum(port.domain == "stream" for port in ports)
            for ports in (block.active_sinks, block.active_sources)] == [inputs, outputs]


@pytest.mark.parametrize("name, preset", [
    (name, preset) for name in BLOCKS + MONITORS for preset in ("4x4", "alamouti", "uplink-2")
    if name not in ("detector", "stbc_decoder") or (name == "detector") != (preset == "alamouti")])
def test_ports_are_those_of_the_block_that_is_made(platform, name, preset):
    fields = [field["id"] for field in platform.block_classes[f"mimo_{name}"].parameters_data]
    values = {"rx_antennas": 5} if "rx_antennas" in fields else {}
    if name in ("detector", "stbc_decoder"):
        values["symbol_outputs"] = True
    block = placed(platform, name, {"preset": preset}, **values)
    assert errors(block) == []
    made = eval(block.templates.render("make"),
                {"mimo": mimo, "frame_format": preset, "samp_rate": 1e6})
    assert_same_ports(block, made)


@pytest.mark.parametrize("name, values, works", [
    ("stbc_encoder", {"scheme": "tarokh", "antennas": 3, "vector_length": 48}, True),
    ("stbc_encoder", {"antennas": 3}, False),
    ("stbc_stream_decoder", {"llr_outputs": True}, True),
    ("stbc_stream_decoder", {"scheme": "sfbc", "users": 2, "rx_antennas": 3, "modulation": "qam64",
                             "vector_length": 48, "channel_per_sample": False,
                             "llr_outputs": True}, True),
    ("stbc_stream_decoder", {"users": 2}, False),
])
def test_blocks_without_a_format_have_their_ports_or_show_a_mistake(platform, name, values, works):
    graph = new_graph(platform)
    block = add(graph, f"mimo_{name}", "block", **values)
    graph.rewrite()
    graph.validate()
    assert (errors(block) == []) == works
    if works:
        assert_same_ports(block, eval(block.templates.render("make"), {"mimo": mimo}))


@pytest.mark.parametrize("name, preset, values", [
    ("transmitter", "2x2", {"user": 1}),
    ("transmitter", "2x2", {"modulation": "qam17"}),
    ("ofdm_modulator", "2x2", {"window": 9}),
    ("receiver", "4x4", {"rx_antennas": 3}),
    ("receiver", "2x2", {"iterations": 2}),
    ("receiver", "2x2", {"detector": "k-best", "detector_settings": "q=1"}),
    ("frame_sync", "2x2", {"rx_antennas": 17}),
    ("detector", "alamouti", {}),
    ("stbc_decoder", "2x2", {}),
    ("constellation_monitor", "2x2", {"points": 0}),
])
def test_a_mistake_shows_before_running(platform, name, preset, values):
    (error,) = errors(placed(platform, name, {"preset": preset}, **values))
    assert "failed" in error


@pytest.mark.parametrize("name, preset, field, good, bad", [
    ("transmitter", "2x2", "loader", "none", "greedy"),
    ("transmitter", "2x2", "precoder", "water-filling:floor=0.3", "single-beam"),
    ("transmitter", "2x2-adaptive", "rate_control", "target:loss=0.01", "target:loss=2"),
    ("link_feedback", "2x2", "detail", "compact:step=4", "compact:step=0"),
    ("downlink_transmitter", "uplink-4", "precoder_settings", "floor=0.2", "flor=0.2")])
def test_a_loop_that_cannot_work_shows_before_running(platform, name, preset, field, good, bad):
    assert [len(errors(placed(platform, name, {"preset": preset}, **{field: value})))
            for value in (good, bad)] == [0, 1]


def test_a_searching_detector_may_have_fewer_antennas_and_iterate(platform):
    block = placed(platform, "receiver", {"preset": "uplink-4"}, rx_antennas=3, detector="k-best",
                   detector_settings="k=8", iterations=2)
    assert errors(block) == []
    assert "'k-best:' + " in block.templates.render("make")
    eval(block.templates.render("make"), {"mimo": mimo, "frame_format": "uplink-4", "samp_rate": 1})


@pytest.mark.parametrize("name", ["transmitter", "encoder", "receiver", "frame_sync"])
def test_an_extra_code_of_the_format_can_be_typed_in(platform, name):
    more = {"header": False, "extra_codes": ["conv:5,7"]}
    format = {"source": "custom", "more": repr(more)}
    block = placed(platform, name, format, code="conv:5,7")
    assert errors(block) == []
    make = block.templates.render("make")
    assert "code='conv:5,7'" in make
    eval(make, {"mimo": mimo, "frame_format": mimo.FrameFormat(antennas=2, **more), "samp_rate": 1})
    assert errors(placed(platform, name, format, code="conv:17,15"))


def test_a_spread_format_takes_its_own_equalisers(platform):
    format = {"source": "spread", "users": "5", "chips": "2", "more": "{'rolloff': 0.5}"}
    block = placed(platform, "receiver", format, equaliser="dfe")
    assert errors(block) == []
    made = {"mimo": mimo, "self": lambda: None, "samp_rate": 1}
    exec(block.parent.get_block("frame_format").templates.render("var_make"), made)
    assert made["frame_format"] == mimo.FrameFormat(waveform="spread", users=5, chips=2,
                                                    rolloff=0.5)
    eval(block.templates.render("make"), made)
    assert errors(placed(platform, "receiver", format, equaliser="sdf"))
    assert errors(placed(platform, "receiver", {"preset": "2x2"}, equaliser="dfe"))


def test_a_wrong_format_shows_its_reason(platform):
    graph = new_graph(platform, source="custom", cyclic_prefix=80)
    graph.rewrite()
    graph.validate()
    assert "cyclic_prefix is 80" in "".join(errors(graph.get_block("frame_format")))


def test_fields_show_only_where_they_matter(platform):
    def hidden(name, field, **format):
        return placed(platform, name, format).params[field].hide == "all"
    assert hidden("transmitter", "user", preset="2x2")
    assert not hidden("transmitter", "user", preset="uplink-2")
    assert hidden("receiver", "symbols", preset="2x2")
    assert not hidden("receiver", "symbols", source="custom", more="{'header': False}")


@pytest.mark.parametrize("names, source", [
    (["transmitter", "receiver"], "preset"),
    (["transmitter", "receiver"], "file"),
    (TRANSMIT_STAGES + RECEIVE_STAGES, "custom"),
], ids=["single", "single-from-file", "stages"])
def test_grcc_compiles_a_link_that_carries_a_file(platform, project_root, tmp_path, names, source):
    data = bytes(range(250)) * 8
    (tmp_path / "sent").write_bytes(data)
    mimo.save_format("2x2", tmp_path / "format.yml")
    graph = new_graph(platform, source=source, fft_size=128, path=tmp_path / "format.yml")
    add(graph, "variable", "chosen", value="'qam16'")
    row = [
        add(graph, "blocks_file_source", "source", file="sent", type="byte", repeat=False),
        add(graph, "blocks_stream_to_tagged_stream", "cut", type="byte", packet_len=100),
        add(graph, "pdu_tagged_stream_to_pdu", "to_pdu", type="byte"),
        *(add(graph, f"mimo_{name}", name, format="frame_format") for name in names),
        add(graph, "pdu_pdu_to_tagged_stream", "from_pdu", type="byte"),
        add(graph, "blocks_file_sink", "sink", file="received", type="byte")]
    row[3].params["modulation"].set_value("chosen")
    graph.rewrite()
    for before, after in zip(row, row[1:]):
        for output, input in zip(before.active_sources, after.active_sinks):
            if output.domain == input.domain:
                graph.connect(output, input)
    platform.save_flow_graph(str(tmp_path / "link.grc"), graph)

    environment = {**os.environ, "GRC_BLOCKS_PATH": str(project_root / "grc")}
    for command in (["grcc", "-o", ".", "link.grc"], [sys.executable, "link.py"]):
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=120)
    assert (tmp_path / "received").read_bytes() == data
    assert f"self.{names[0]}.set_modulation(self.chosen)" in (tmp_path / "link.py").read_text()


@pytest.mark.parametrize("name, values", [
    ("downlink_transmitter", {"precoder_settings": "regularisation=2"}),
    ("receiver", {"rx_antennas": 1, "downlink_user": 2})])
def test_both_ends_of_a_downlink_can_be_made(platform, name, values):
    block = placed(platform, name, {"preset": "uplink-4"}, **values)
    assert errors(block) == []
    assert_same_ports(block, eval(block.templates.render("make"),
                                  {"mimo": mimo, "frame_format": "uplink-4", "samp_rate": 1e6}))
