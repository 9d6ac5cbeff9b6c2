# SPDX-License-Identifier: GPL-3.0-or-later
"""How a complex sample is stored: I, then Q. Full scale is 1.0 in every type."""

import re
from dataclasses import dataclass

import numpy as np

RAW_TYPES = ("cf32", "ci16", "ci8", "cu8")


@dataclass(frozen=True)
class SampleType:
    component: np.dtype

    @classmethod
    def parse(cls, name: object) -> "SampleType":
        """Takes a SigMF datatype. Without a byte order, it is little-endian."""
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?",
                             str(name).strip().lower())
        if not match:
            raise ValueError(f"the sample type is {name!r:.40}: use {', '.join(RAW_TYPES)} "
                             "or another complex SigMF datatype")
        if match[1] == "r":
            raise ValueError(f"the sample type {name} is real: use complex baseband samples")
        order = ">" if match[3] == "_be" else "<"
        return cls(np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}"))

    @property
    def name(self) -> str:
        """As SigMF spells it."""
        order = {"<": "_le", ">": "_be", "|": ""}[self.component.str[0]]
        return f"c{self.component.kind}{8 * self.component.itemsize}{order}"

    @property
    def bytes(self) -> int:
        return 2 * self.component.itemsize

    def _full_scale_and_zero(self) -> tuple[float, float]:
        full_scale = 2.0 ** (8 * self.component.itemsize - 1)
        return full_scale, full_scale - 0.5 if self.component.kind == "u" else 0.0

    def decode(self, components: np.ndarray) -> np.ndarray:
        """I and Q in turn -> complex64."""
        if self.component.kind != "f":
            full_scale, zero = self._full_scale_and_zero()
            exact = np.promote_types(self.component, np.float32)
            components = (components.astype(exact) - zero) / full_scale
        with np.errstate(over="ignore", invalid="ignore"):
            return components.astype(np.float32, copy=False).view(np.complex64)

    def encode(self, samples: np.ndarray) -> tuple[np.ndarray, int]:
        """Returns I and Q in turn, and how many samples the type could not hold."""
        components = np.ascontiguousarray(samples, np.complex64).reshape(-1).view(np.float32)
        if self.component.kind == "f":
            return components.astype(self.component, copy=False), 0
        clipped = np.count_nonzero(~(np.abs(components) <= 1).reshape(-1, 2).all(axis=1))
        full_scale, zero = self._full_scale_and_zero()
        levels = np.rint(np.nan_to_num(components).astype(np.float64) * full_scale + zero)
        limits = np.iinfo(self.component)
        return levels.clip(limits.min, limits.max).astype(self.component), clipped
