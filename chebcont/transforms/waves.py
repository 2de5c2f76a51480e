"""The three families of waves that a transform sums."""

from __future__ import annotations

import math
from enum import Enum


class Wave(Enum):
    """Index n stands for cos(n t), sin(n t) or exp(i n t)."""

    COS = "cos"
    SIN = "sin"
    EXP = "exp"

    def times(self, other: Wave) -> Wave:
        if self is Wave.EXP:
            return self
        return Wave.COS if self is other else Wave.SIN


def root_above(n: int) -> int:
    """An integer that is at least sqrt(n)."""
    return math.isqrt(n - 1) + 1
