# SPDX-License-Identifier: GPL-3.0-or-later
"""A setting has one name in C++, Python, Companion, scenarios and on the command line."""

import inspect
import re
from pathlib import Path

import pytest
import yaml
from gnuradio import mimo
from gnuradio.mimo.cli import gr_mimo as command
from gnuradio.mimo.sim.link import SETTINGS

ROOT = Path(__file__).resolve().parents[3]
FIELDS = {definition["id"].removeprefix("mimo_"): definition["parameters"]
          for path in sorted((ROOT / "grc").glob("*.block.yml"))
          if (definition := yaml.safe_load(path.read_text()))["id"] != "mimo_frame_format"}
# Fields that only shape Companion's block, or become part of another argument.
COMPANION_ONLY = re.compile(r"\w+_(settings|outputs)|whiten|container|path|sink|amplifier")
MAKES = {name: re.findall(r"(\w+)(?: = [^,]*)?(?:,|$)", arguments)
         for path in sorted((ROOT / "include/gnuradio/mimo").glob("*.h"))
         for name, arguments in re.findall(r"class MIMO_API (\w+).*?static sptr\s+make\((.*?)\);",
                                           path.read_text(), re.DOTALL)}


def keywords(name):
    init = getattr(mimo, name).__init__
    if inspect.isfunction(init):
        return list(inspect.signature(init).parameters)[1:]
    return re.findall(r", (\w+): ", re.search(r"__init__\(self: .*", init.__doc__)[0])


@pytest.mark.parametrize("name", FIELDS)
def test_companions_fields_are_pythons_keywords(name):
    assert [field["id"] for field in FIELDS[name] if field["id"] not in keywords(name)
            and not COMPANION_ONLY.fullmatch(field["id"])] == []


@pytest.mark.parametrize("name", MAKES)
def test_the_arguments_of_make_are_pythons_keywords(name):
    # Python spells out a structure, and finds the clock from the sink.
    assert set(MAKES[name]) - set(keywords(name)) <= {"options", "layout", "clock"}


@pytest.mark.parametrize("name", ["receiver", "Receiver", "lte_receiver", "LteReceiver",
                                  "LteSounder", "cyclic_prefix_sync", "CyclicPrefixSync"])
def test_whatever_listens_has_rx_antennas(name):
    assert "rx_antennas" in keywords(name)


def test_the_loop_has_the_feedback_blocks_settings_in_link_and_in_scenarios():
    options = {option.name for option in command.commands["link"].params}
    assert {f"loop_{key}" for key in keywords("link_feedback")[1:]} <= options & SETTINGS.keys()


def test_an_option_has_the_same_spellings_in_every_command_for_radios():
    spellings = {}
    for name in ("tx", "rx", "link", "lte"):
        for option in command.commands[name].params:
            # --gain is short for --tx-gain in tx, and for --rx-gain in rx.
            if not option.name.startswith(("tx_", "rx_")):
                for spelling in option.opts:
                    assert spellings.setdefault(spelling, option.opts) == option.opts, name


@pytest.mark.parametrize("arguments", ["rx --format siso --args type=virtual", "lte --in x"])
def test_seconds_that_would_never_pass_are_refused(gr_mimo, arguments):
    assert "--seconds is nan" in gr_mimo(f"{arguments} --seconds nan", status=2).stderr
