"""Regression models, and the one way of asking any of them for LS means and contrasts."""
