"""Least squares for time = exp(a·ln(bos) + b)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..planner.costs import Curve


def fit_curve(points: Sequence[tuple[float, float]]) -> Curve:
    """Points are (operations, seconds). If they span too little to tell a slope, it is 1."""
    x, y = np.log(np.maximum(np.array(points, float), (1, 1e-9))).T
    slope = float(np.clip(np.polyfit(x, y, 1)[0], 0.1, 2)) if np.ptp(x) > 1 else 1.0
    return Curve(slope, float(np.mean(y - slope * x)))


def log_correlation(points: Sequence[tuple[float, float]]) -> float | None:
    """None if either side does not vary."""
    x, y = np.log(np.maximum(np.array(points, float).reshape(-1, 2), 1e-9)).T
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and np.ptp(x) and np.ptp(y) else None
