"""The wavelet algorithms of Lai et al. 2009 and 2012."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from delib.algorithms.base import Algorithm, Parents, compete, confine, cross, mutants
from delib.operators import differential, dilation, toward_bound, wavelet_step

if TYPE_CHECKING:
    from delib.engine.batch import Batch

__all__ = ["DWMDE", "SWMDE", "WMWCDE"]


@dataclass(frozen=True)
class SWMDE(Algorithm):
    """DE whose scale factor is a wavelet step."""

    label: ClassVar[str] = "SWM-DE"

    Cr: float = 0.5
    zeta: float = 1.0
    lam: float = 10_000.0
    _: KW_ONLY
    boundary: str = "clip"

    def step(self, batch: Batch) -> None:
        """Mutate, cross, select."""
        compete(batch, self._trials(batch), self.boundary)

    def _trials(self, batch: Batch) -> np.ndarray:
        a = dilation(batch.progress, self.zeta, self.lam)

        def mutate(parents: Parents) -> np.ndarray:
            F = wavelet_step(parents.rng.uniform(parents.width, 1, low=-2.5, high=2.5), a)
            x1, x2, x3 = parents.donors(3)
            return differential(x1, x2, x3, F)

        return cross(batch, mutants(batch, mutate, self.boundary), self.Cr)


@dataclass(frozen=True)
class DWMDE(SWMDE):
    """SWM-DE with a second wavelet step, taken by the fraction `share` of the trials."""

    label: ClassVar[str] = "DWM-DE"

    _: KW_ONLY
    share: float = 1.0

    def _trials(self, batch: Batch) -> np.ndarray:
        u = confine(batch, super()._trials(batch), self.boundary)
        a, n = dilation(batch.progress, self.zeta, self.lam), u.shape[1]
        sigma = wavelet_step(a * batch.rng.uniform(n, 1, low=-2.5, high=2.5), a)
        sigma *= batch.rng.coins(self.share, n, 1)
        return toward_bound(u, sigma, batch.box.low, batch.box.high)


@dataclass(frozen=True)
class WMWCDE(DWMDE):
    """The 2009 form."""

    label: ClassVar[str] = "WMWC-DE"
