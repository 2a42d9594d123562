"""Figures: one module for each kind, and the style that they share."""

from tlf._figures.box import box_plot
from tlf._figures.curves import cdf_plot, line_plot
from tlf._figures.forest import forest_plot
from tlf._figures.kaplan_meier import km_plot
from tlf._figures.panel import panels
from tlf._figures.profile import profile_plot
from tlf._figures.scatter import scatter_plot

__all__ = ["box_plot", "cdf_plot", "forest_plot", "km_plot", "line_plot", "panels", "profile_plot", "scatter_plot"]
