"""Self-contained HTML pages, and the figures in them."""

from pcbplan.report.plan_page import html_report, write_report

__all__ = ["html_report", "write_report"]
