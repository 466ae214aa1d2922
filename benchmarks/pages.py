"""How much longer each page takes to rerun at 100,000 rows than at 500.

python -m benchmarks.pages
"""

import argparse
import logging
import time
import warnings

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from fmcmsn import (
    CautionWarning,
    Choices,
    FitSettings,
    Outcome,
    analyse,
    load_example,
    prepare,
    read_table,
    replicate,
    with_outcomes,
)
from fmcmsn.data.examples import PAPER_VARIABLES
from fmcmsn.locations import ROOT
from fmcmsn.ui.server.visitors import COOKIE, WORKSPACES
from fmcmsn.ui.widgets.navigation import STEPS

SIZES = (500, 100_000)
#: Beside what each page opens with.
VIEWS = {
    "Variables": [{"variables_section": "Overlap and cost"}],
    "Fit": [{"fit_section": "Which variables matter"}, {"fit_section": "Earlier analyses"}],
    "Profiles": [{"profile_section": "Describing variables"}],
    "Contours": [{"contour_view": "Two variables"}, {"contour_view": "Grid"}],
    "Outcomes": [{"outcome_in_view": " membership"}],
    "New cohort": [{"score_section": "Groups of a column"}],
}


def open_cohort(n_rows: int) -> str:
    """Fit a cohort like the simulated example, with its gaps. Returns its visitor's key."""
    example = load_example("simulated").data[list(PAPER_VARIABLES)]
    settings = FitSettings(n_components=(1, 5), n_init=4)
    model = analyse(prepare(load_example("simulated"), Choices(PAPER_VARIABLES)), settings).model
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(np.asarray(model.sample(n_rows)[0]), columns=PAPER_VARIABLES).round(2)
    frame = frame.mask(example.isna().to_numpy()[rng.integers(len(example), size=n_rows)])
    frame = frame.assign(
        id=[f"P{row}" for row in range(n_rows)],
        age=rng.integers(16, 20, n_rows),
        sex=rng.choice(["Female", "Male"], n_rows),
        months=rng.integers(1, 120, n_rows),
        died=rng.integers(2, size=n_rows),
    )
    table = read_table(frame.to_csv(index=False).encode(), name="cohort.csv")
    cohort = prepare(table, Choices(PAPER_VARIABLES, ("age", "sex"), "id"))
    analysis, workspace = analyse(cohort, settings), WORKSPACES.visit(str(n_rows))
    analysis = with_outcomes(analysis, Outcome("died", "months"), ["age"], membership=["sex"])
    workspace.open(replicate(analysis, by="sex"))
    workspace.history = [analysis.choose((*analysis.chosen[:2], 1))]
    return str(n_rows)


def seconds_to_run(app: AppTest) -> float:
    start = time.perf_counter()
    if app.run().exception:
        raise RuntimeError(app.exception[0].message)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    repeats = parser.parse_args().repeats
    logging.disable(logging.WARNING)
    visitors = [open_cohort(size) for size in SIZES]
    print("| Page | Rerun, 500 rows | Rerun, 100,000 rows | Ratio | First view, 100,000 rows |")
    print("|---|--:|--:|--:|--:|")
    for step, view in ((s, view) for s in STEPS.values() for view in [{}, *VIEWS.get(s.title, [])]):
        apps = [AppTest.from_file(ROOT / "app.py", default_timeout=120) for _ in visitors]
        for app, visitor in zip(apps, visitors, strict=True):
            app.session_state[COOKIE] = visitor
            WORKSPACES.visit(visitor).view = dict(view)
            app.switch_page(step.script)
        _, first = map(seconds_to_run, apps)
        small, large = np.median([list(map(seconds_to_run, apps)) for _ in range(repeats)], axis=0)
        print(
            f"| {', '.join([step.title, *map(str.strip, view.values())])} | {small * 1000:.0f} ms "
            f"| {large * 1000:.0f} ms | {large / small:.1f} | {first:.1f} s |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", CautionWarning)
    main()
