# SPDX-License-Identifier: GPL-3.0-or-later
"""What a MIMO channel is worth, after Yacoub (2008). docs/channel.md describes it.

A channel is [..., tone, rx, tx] and a matrix is [..., n, n]. Leading axes are a batch.

docs/spread-spectrum.md describes the link analysis of Schlagenhaufer (2001).
"""

from .capacities import POWER_RULES, capacity, water_filling
from .equalised_link import EqualisedLink
from .error_estimates import ERROR_METHODS, ErrorEstimate, error_estimate, sinr_error_estimate
from .measures import (Interference, antenna_correlation, condition_db, condition_number,
                       correlation_coefficients, correlation_measure, diversity_measure,
                       interference, matched_matrix, mode_gains)
from .models import (CORRELATION_MODELS, KroneckerChannel, correlation_matrix, k_symmetric,
                     line_of_sight_channel, orthogonal_distance_m, orthogonal_spacing_m)
from .qam_loading import outage, qam_capacity, qam_levels
from .spread_channel import SpreadChannel
from .surveys import Survey, load_channels, survey

__all__ = ["CORRELATION_MODELS", "ERROR_METHODS", "POWER_RULES", "EqualisedLink", "ErrorEstimate",
           "Interference", "KroneckerChannel", "SpreadChannel", "Survey", "antenna_correlation",
           "capacity", "condition_db", "condition_number", "correlation_coefficients",
           "correlation_matrix", "correlation_measure", "diversity_measure", "error_estimate",
           "interference", "k_symmetric", "line_of_sight_channel", "load_channels",
           "matched_matrix", "mode_gains", "orthogonal_distance_m", "orthogonal_spacing_m",
           "outage", "qam_capacity", "qam_levels", "sinr_error_estimate", "survey", "water_filling"]
