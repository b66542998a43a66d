"""Reports: self-contained HTML pages."""

from sim.results.report.run_page import report

__all__ = ["report"]
