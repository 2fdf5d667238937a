"""The sentences of a report, each written from the results and the record of what ran."""
