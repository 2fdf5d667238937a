"""From a study's result files to its tables, figures and page.

`reading` loads the files as `results`, `analysis` tests them, and `wording`, `tables` and the
charts say what was found. `papers` lays that out as each paper does. `outputs` writes a study's
tables and figures, and `page` joins them into one HTML file. All of it reads the results folder
alone, and never a recording.
"""
