"""Self-contained HTML pages, and the figures in them."""

from pcbplan.report.notebook import figures
from pcbplan.report.plan_page import html_report, write_report

__all__ = ["figures", "html_report", "write_report"]
