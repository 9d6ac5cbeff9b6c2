# SPDX-License-Identifier: GPL-3.0-or-later
"""The look of every picture. Matplotlib is slow to import, so import this only to draw."""

import matplotlib

# Told apart also by those who confuse red and green.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
STYLE = {"axes.spines.top": False, "axes.spines.right": False, "axes.grid": True,
         "axes.axisbelow": True, "axes.titlelocation": "left", "axes.titlesize": 11,
         "grid.color": "#e8e8e8", "legend.frameon": False, "legend.fontsize": 9,
         "axes.prop_cycle": matplotlib.cycler(color=COLOURS)}
