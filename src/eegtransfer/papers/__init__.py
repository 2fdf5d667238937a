"""Each paper's facts: its data, main claim, printed numbers, and its tables' and figures' names.

A paper is one YAML file in this folder, whose keys `published.Paper` explains. Its tables,
figures and claims are computed by the module of the same name in `eegtransfer.report.papers`.
"""
