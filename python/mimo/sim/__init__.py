# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo simulation of links, by the classes that the blocks use. See docs/simulator.md.

    results = sim.run(sim.load_scenario("scenario.yml"))
"""

from .results import read_results, write_results
from .runner import run
from .scenario import Scenario, load_scenario, make_scenario

__all__ = ["Scenario", "load_scenario", "make_scenario", "read_results", "run", "write_results"]
