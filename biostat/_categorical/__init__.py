"""Proportions and tables of counts: what PROC FREQ does."""
