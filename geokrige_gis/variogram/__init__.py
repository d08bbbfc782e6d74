"""Variogram models, their text form, experimental variograms and fitting."""
