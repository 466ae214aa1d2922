"""The processor time of the resampling checks on the simulated example, beside a release's.

    python -m benchmarks.checks_time RELEASE_FOLDER [--resamples N]

Each version checks its own recommended model, on one thread, in a process of its own.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

_CHECKS = """
import sys, time
import fmcmsn
from fmcmsn.data.examples import EXAMPLES

cohort = fmcmsn.prepare(fmcmsn.load_example("simulated"), EXAMPLES["simulated"].choices)
analysis = fmcmsn.analyse(cohort, fmcmsn.FitSettings(recommend=True), n_jobs=1)
n, start = int(sys.argv[1]), time.process_time()
checks = fmcmsn.validate(analysis, n, n - 1, n_jobs=1).validation
stability = checks.bootstrap.mean_jaccard.round(3)
print(time.process_time() - start, analysis.chosen, stability, checks.ratio_test.p_value)
"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("release", type=Path)
    parser.add_argument("--resamples", default="100")
    options = parser.parse_args()
    ours, theirs = [
        subprocess.check_output(
            [sys.executable, "-W", "ignore", "-c", _CHECKS, options.resamples],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            text=True,
        ).strip()
        for folder in (Path(__file__).resolve().parents[1], options.release.resolve())
    ]
    print(f"Seconds, model, stability and p\nNow:     {ours}\nRelease: {theirs}")
    print(f"Ratio: {float(ours.split()[0]) / float(theirs.split()[0]):.2f}")


if __name__ == "__main__":
    main()
