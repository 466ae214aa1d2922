"""The cohorts that come with the package."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.reading.reader import read_table
from fmcmsn.data.table import Table
from fmcmsn.locations import ROOT

#: The variables that the method's paper clusters on, by their names in the NSRR's files.
PAPER_VARIABLES = (
    "bpsys", "bpdias", "bmi", "mslp", "cslp", "mseff", "mrigrams", "pbmi_mom", "pbmi_dad",
)  # fmt: skip
_SYMPTOMS = ("snoring", "sleepiness", "tiredness", "trouble_sleeping")
_NHANES = (
    "National Health and Nutrition Examination Survey 2017–18, CDC National Center for Health "
    "Statistics. Public domain. Survey weights are not used."
)


@dataclass(frozen=True)
class Example:
    """An example cohort, with the choices that it opens with."""

    title: str
    description: str
    credit: str
    choices: Choices
    simulated: bool = False


EXAMPLES = {
    "nhanes": Example(
        title="NHANES teenagers",
        description="563 real teenagers, aged 16 to 19: sleep, bedtime, blood pressure, BMI and "
        "diet. As often in real cohorts, it has no sharp clusters.",
        credit=_NHANES,
        choices=Choices(
            variables=(
                "sleep_hours", "bedtime", "systolic", "diastolic", "pulse", "bmi", "energy",
                "sedentary",
            ),
            describing=("age", "sex", "race", "snoring", "sleepiness"),
            id_column="seqn",
        ),
    ),
    "nhanes_adults": Example(
        title="NHANES adults",
        description="5,265 real adults: hours of sleep and bedtime, with their answers on "
        "snoring, sleepiness, tiredness and trouble sleeping.",
        credit=_NHANES,
        choices=Choices(
            variables=("sleep_hours", "bedtime", *_SYMPTOMS),
            describing=("age", "sex", "race", "bmi", "systolic", "told_doctor"),
            id_column="seqn",
            types=dict.fromkeys(_SYMPTOMS, "ordinal"),
        ),
    ),
    "simulated": Example(
        title="Simulated sleep cohort",
        description="517 made-up participants in five known clusters, with a few outliers. The "
        "variables and missing rates are those of the method's paper; the follow-up is invented.",
        credit="Simulated data: no row is a real person.",
        choices=Choices(
            variables=PAPER_VARIABLES,
            describing=("sleep_latency", "psg_sleep", "sex", "true_cluster"),
            id_column="id",
        ),
        simulated=True,
    ),
}  # fmt: skip


def load_example(key: str) -> Table:
    """Return an example cohort, with labels and units.

    Parameters
    ----------
    key : {"nhanes", "nhanes_adults", "simulated"}
        563 teenagers or 5,265 adults of NHANES 2017–18, or 517 simulated participants in five
        clusters.

    Returns
    -------
    Table
        As `read_table` would give it, with the example's `credit`.
    """
    if key not in EXAMPLES:
        raise ValueError(f"There is no example “{key}”. Choose {' or '.join(EXAMPLES)}.")
    example, folder = EXAMPLES[key], ROOT / "assets" / "examples"
    table = read_table(folder / f"{key}.csv", dictionary=folder / f"{key}_dictionary.csv")
    return replace(
        table, name=example.title, example=key, simulated=example.simulated, credit=example.credit
    )
