"""Intervals from a model's own past errors. Read model, and then past_errors."""

from mortkit.models.calibrated.model import Calibrated, CalibratedFit
