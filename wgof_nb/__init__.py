"""Multivariate goodness-of-fit tests based on the Wasserstein distance."""

__version__ = "0.1.0"
