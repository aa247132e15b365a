"""Fitting the model of the measurement under many hypotheses, for `reconstruct` and `identify`."""
