"""Power and sample size: what PROC POWER does."""
