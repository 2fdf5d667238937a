"""The statistical tests behind a report: against chance, between methods, and of claims."""
