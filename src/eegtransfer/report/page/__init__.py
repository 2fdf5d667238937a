"""The report: one HTML page that needs no other file and no network."""

from eegtransfer.report.page.writing import write_report

__all__ = ["write_report"]
