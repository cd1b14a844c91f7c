"""How long the `wgof` command takes to read a table, against `pandas.read_csv`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import timed


def reading(n_rows: int, repeats: int = 5) -> dict:
    """The least CPU seconds by reader and case. pandas is told the format; ours finds it."""
    import numpy as np
    import pandas as pd

    from wgof_nb.tables.columns import read_table
    from wgof_nb.tables.decoding import read_bytes
    from wgof_nb.tables.layout import Format

    numbers = pd.DataFrame(np.random.default_rng(0).normal(size=(n_rows, 3)), columns=list("xyz"))
    labelled = numbers.assign(site=[f"site {row % 50}" for row in range(n_rows)])
    cases = {
        "plain": (numbers, {}),
        "plain, four decimals": (numbers.round(4), {}),
        "semicolons, decimal commas, text": (labelled, {"sep": ";", "decimal": ","}),
    }
    seconds = {"ours": {}, "pandas": {}}
    with TemporaryDirectory() as folder:
        path = str(Path(folder) / "table.csv")
        for case, (frame, options) in cases.items():
            frame.to_csv(path, index=False, **options)
            ours, theirs = [], []
            for _ in range(repeats):
                ours.append(timed(lambda: read_table(read_bytes(path), Format())))
                theirs.append(timed(pd.read_csv, path, **options))
            np.testing.assert_array_equal(ours[0].value.values, frame[list("xyz")])
            seconds["ours"][case] = min(run.cpu for run in ours)
            seconds["pandas"][case] = min(run.cpu for run in theirs)
    return seconds
