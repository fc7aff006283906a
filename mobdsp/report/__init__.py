"""Plots, the HTML report and the duties table."""

from mobdsp.report.changes import list_changes
from mobdsp.report.charts.attainment import plot_attainment, plot_attainment_difference
from mobdsp.report.charts.gantt import plot_gantt
from mobdsp.report.charts.history import plot_history
from mobdsp.report.charts.plots import plot_matrix, plot_parallel, plot_scatter
from mobdsp.report.duty_table import write_changes, write_duty_table
from mobdsp.report.page import write_report, write_schedule_report

__all__ = [
    "list_changes",
    "plot_attainment",
    "plot_attainment_difference",
    "plot_gantt",
    "plot_history",
    "plot_matrix",
    "plot_parallel",
    "plot_scatter",
    "write_changes",
    "write_duty_table",
    "write_report",
    "write_schedule_report",
]
