# SPDX-License-Identifier: GPL-3.0-or-later
"""The code that Companion writes for each of the channel's models."""

import numpy as np
import pytest
from gnuradio import mimo

from qa_blocks_companion import add, errors, new_graph, platform  # noqa: F401

EVEN = dict(taps=4, decay_db=3)


@pytest.mark.parametrize("values, settings", [
    (dict(fading="none", doppler_hz="10", amplifier="hard"), dict(clip_db=6)),
    (dict(fading="rayleigh", doppler_hz="10", spectrum="uniform", amplifier="rapp"),
     dict(EVEN, doppler=1e-5, spectrum="uniform")),
    (dict(fading="rayleigh", profile="uniform", tap_spacing="0.5"), dict(taps=4, tap_spacing=0.5)),
    (dict(fading="rayleigh", profile="custom", rx_correlation="0.5"),
     dict(path_delays=[0, 2.5], path_powers=[2, 1], rx_correlation=0.5)),
    (dict(fading="rician", profile="etu", k_factor_db="3"),
     dict(profile="etu", samp_rate=1e6, k_factor_db=3)),
    (dict(fading="two-ray", tap_spacing="5"), dict(taps=2, tap_spacing=5, decay_db=3)),
])
def test_the_block_is_made_with_the_chosen_model(platform, values, settings):  # noqa: F811
    graph = new_graph(platform)
    block = add(graph, "mimo_channel", "block", **values)
    graph.rewrite()
    graph.validate()
    assert errors(block) == []
    made = eval(block.templates.render("make"), {"mimo": mimo, "samp_rate": 1e6})
    for callback in block.templates.render("callbacks"):
        eval(f"made.{callback}")
    assert np.array_equal(made.taps(), mimo.Channel(2, 2, fading=values["fading"], **settings).taps)
