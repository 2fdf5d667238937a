"""The report's figures, drawn with seaborn on Matplotlib's constrained layout."""
