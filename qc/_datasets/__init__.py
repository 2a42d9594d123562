"""Comparing two datasets."""
