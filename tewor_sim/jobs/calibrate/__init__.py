"""Fitting coefficients to measurements. `docs/calibration.md` gives the method."""
