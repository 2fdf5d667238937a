"""Draw docs/curves.png: the held-out class pairs of benchmarks/recommended.py."""

from pathlib import Path
from types import SimpleNamespace

import common
import pandas as pd
from recommended import PAIRS, RIVALS, curve

from eegtransfer.report.charts import Chart
from eegtransfer.report.figures import draw


def main() -> None:
    shared = common.data_arguments(__doc__).parse_args().shared
    panels = []
    for pair in PAIRS["held-out"]:
        cells = curve(common.graz(shared, pair), ["recommended", *RIVALS, "CSP-LDA"], repeats=30)
        means = cells.groupby(["method", "n_labeled"], sort=False, as_index=False)[
            "accuracy"
        ].mean()
        title = " against ".join(pair).replace("_", " ")
        panels.append(means.set_axis(["curve", "x", "y"], axis=1).assign(target=title))
    data = SimpleNamespace(
        title="BCI Competition IV 2a, mean of 9 subjects",
        caveats=["Real covariances, preprocessed elsewhere: not a replication"],
    )
    chart = Chart(
        "panels", "curves", "Offline learning curves", pd.concat(panels), data, reference="CSP-LDA"
    )
    draw(chart).figure.savefig(Path(__file__).parents[1] / "docs/curves.png", dpi=110)


if __name__ == "__main__":
    main()
