"""Comparing two finished tables, listings or figures."""
