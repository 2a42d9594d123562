"""One or two samples of measurements: what PROC UNIVARIATE, TTEST and NPAR1WAY do."""
