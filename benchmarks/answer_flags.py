"""How often improbable answers are flagged in clean data, and among people who answer at random.

python -m benchmarks.answer_flags
"""

import numpy as np
import pandas as pd

from fmcmsn import FMCMSN
from fmcmsn.analysis.rare_answers import outlier_scores

REPEATS = 20
#: Rows, items and categories.
DESIGNS = [(300, 6, 2), (300, 12, 5), (2000, 6, 2), (2000, 12, 5), (2000, 24, 5)]


def flagged(rng: np.random.Generator, n: int, q: int, C: int, careless: float) -> pd.Series:
    """Three fitted classes with a tenth of the answers missing. The share flagged, by kind."""
    chances = rng.dirichlet(np.full(C, 0.6), (3, q))[rng.choice(3, n, p=[0.5, 0.3, 0.2])]
    at_random = np.arange(n) < careless * n
    chances[at_random] = 1 / C
    answers = (rng.random((n, q, 1)) > chances.cumsum(axis=2)[..., :-1]).sum(axis=2)
    X = pd.DataFrame(answers).mask(rng.random((n, q)) < 0.1)
    X = X.loc[:, X.nunique() > 1]
    model = FMCMSN(3, variable_types=dict.fromkeys(X, "nominal"), n_init=3).fit(X)
    return pd.Series(outlier_scores(model, X) > 0.5).groupby(at_random).mean()


def main() -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), []
    for design in DESIGNS:
        clean = np.mean([flagged(rng, *design, 0)[False] for _ in range(REPEATS)])
        found = np.mean([flagged(rng, *design, 0.02)[True] for _ in range(REPEATS)])
        rows.append([*design, 100 * clean, 100 * found])
    return pd.DataFrame(rows, columns=["rows", "items", "categories", "false_%", "found_%"])


if __name__ == "__main__":
    print(main().round(3).to_string(index=False))
