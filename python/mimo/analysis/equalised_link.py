# SPDX-License-Identifier: GPL-3.0-or-later
"""From a spread-spectrum uplink's channels and an equaliser to what its users can carry."""

from typing import Optional

import numpy as np
from numpy.typing import ArrayLike

from .. import mimo_python as core
from .arguments import Array, _finite
from .error_estimates import (SINR_METHODS, ErrorEstimate, _for_each_user, _levels, error_estimate,
                              sinr_error_estimate)
from .qam_loading import _error_rate, qam_capacity, qam_levels


class EqualisedLink:
    """Designs an equaliser for each channel of `taps` [..., lag, user, branch].

    `noise` is as for SpreadEqualiser.design(), and the same for all. Every result assumes right
    feedback. `mse` and `sinr` are [..., user], and `fell_back` is [...].
    """

    def __init__(self, taps: ArrayLike, noise: ArrayLike,
                 equaliser: Optional[str] = None) -> None:
        channels = _finite("taps", taps, ("lag", "user", "branch"))
        *batch, lags, users, self.branches = channels.shape
        designer = core.SpreadEqualiser(users, self.branches,
                                        equaliser or core.spread_equaliser_names()[0])
        self.designs = [designer.design(each, noise)
                        for each in channels.reshape(-1, lags, users, self.branches)]
        self.mse = np.reshape([design.mse for design in self.designs], (*batch, users))
        self.sinr = np.reshape([design.sinr for design in self.designs], (*batch, users))
        self.fell_back = np.reshape([design.fell_back for design in self.designs], batch)

    def errors(self, levels: ArrayLike = 2, method: str = "second-order",
               exact_taps: Optional[int] = None) -> ErrorEstimate:
        """Of each user [..., user], with `levels` on each rail: see error_estimate()."""
        shape, rail_levels = self.sinr.shape, _levels(levels)
        if _for_each_user("levels", rail_levels, shape) != shape:
            raise ValueError(f"levels is {list(rail_levels.shape)}: use at most {list(shape)}")
        if method in SINR_METHODS and exact_taps is None:
            return sinr_error_estimate(self.sinr, rail_levels, method)
        each = [error_estimate(design.response, design.noise_variance, design.response_centre,
                               own_levels, method, exact_taps)
                for design, own_levels in zip(
                    self.designs, np.broadcast_to(rail_levels, shape).reshape(-1, shape[-1]))]
        return ErrorEstimate(*(np.reshape(field, shape) for field in zip(*each)))

    def levels(self, error_rate: ArrayLike = 1e-4) -> Array:
        """The most levels on a rail for each user: 0 for silence, 2 for QPSK and so on."""
        return qam_levels(self.sinr, error_rate)

    def capacity(self, error_rate: ArrayLike = 1e-4, asymptotic: bool = False) -> Array:
        """The bits in a symbol of all users, over the branches, for each channel."""
        return qam_capacity(self.sinr, self.branches, error_rate, asymptotic)

    def outage(self, error_rate: float = 1e-4, levels: ArrayLike = 2,
               method: str = "saltzberg") -> float:
        """The share of the users of all channels whose estimate is above `error_rate`."""
        return float((self.errors(levels, method).rail_error_rate > _error_rate(error_rate)).mean())
