"""The results of a comparison of models."""

from dataclasses import dataclass, fields

import pandas as pd

from fmcmsn.model.estimator import FMCMSN


@dataclass(frozen=True)
class Candidate:
    """One model of a comparison. Without a fit, its figures are NaN and `model` is None.

    `entropy` is relative: 1 when every row's cluster is certain, NaN for one cluster.
    `smallest_cluster` counts rows. `status` is "ok", "degenerate", "not converged", "too few rows"
    or "failed", and `reason` explains all but the first.
    """

    family: str
    covariance_type: str
    n_components: int
    log_likelihood: float
    n_parameters: int
    aic: float
    bic: float
    icl: float
    entropy: float
    smallest_cluster: int
    n_starts: int
    n_starts_at_best: int
    converged: bool
    status: str
    reason: str
    model: FMCMSN | None = None

    @property
    def sound(self) -> bool:
        """Whether the fit may be recommended."""
        return self.status == "ok"

    @property
    def key(self) -> tuple[str, str, int]:
        return self.family, self.covariance_type, self.n_components


@dataclass(frozen=True)
class Selection:
    """Candidates in the order asked for, and the criterion that chooses among them."""

    candidates: tuple[Candidate, ...]
    criterion: str
    cancelled: bool = False

    @property
    def table(self) -> pd.DataFrame:
        """A row per candidate, with every field but the model."""
        columns = [field.name for field in fields(Candidate) if field.name != "model"]
        rows = [[getattr(candidate, name) for name in columns] for candidate in self.candidates]
        return pd.DataFrame(rows, columns=columns)

    @property
    def best_candidate(self) -> Candidate | None:
        """The sound candidate with the lowest criterion, if there is one."""
        sound = [candidate for candidate in self.candidates if candidate.sound]
        return min(sound, key=lambda candidate: getattr(candidate, self.criterion), default=None)

    @property
    def best(self) -> FMCMSN:
        """The model of `best_candidate`. Raises a ValueError with the reasons if there is none."""
        candidate = self.best_candidate
        if candidate is not None and candidate.model is not None:
            return candidate.model
        reasons = list(dict.fromkeys(each.reason for each in self.candidates if each.reason))
        raise ValueError(
            " ".join(["No model gave a sound fit.", *(reasons[:3] or ["None was finished."])])
        )
