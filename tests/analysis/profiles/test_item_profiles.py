"""Items and heaps in the profiles, against counts of the raw cells."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices
from fmcmsn.analysis.profiles.answer_words import answer_trait, plain_yes
from fmcmsn.analysis.profiles.naming import suggest_names
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.figures.distributions import distributions
from fmcmsn.figures.heat_map import heat_map
from fmcmsn.figures.item_plots import item_bars, item_lines
from fmcmsn.figures.radar import radar
from fmcmsn.text.model.parameters import parameter_table
from fmcmsn.text.profiles.summaries import profile_table, statistics_for
from tests.cohorts import as_table
from tests.item_cohorts import ITEMS, OFTEN, two_kinds

FRAME = two_kinds()


def test_the_table_has_each_category_in_order_and_each_heap(mixed_analysis):
    table = profile_table(Results(mixed_analysis), ["snoring", "caffeine"], "mean")
    cells, own = table.set_index("Mean (SD)").iloc[:, 0], FRAME[mixed_analysis.labels == 0]
    assert [name.strip() for name in cells.index[2:6]] == list(OFTEN)
    for row, name, value in [("  Often", "snoring", "Often"), ("  At 0, n (%)", "caffeine", 0)]:
        has = own[name].dropna() == value
        assert cells[row] == f"{has.sum()} ({has.mean():.1%})"


def test_the_line_plot_has_the_upper_half_of_a_scale_each_nominal_category_and_yes(items_analysis):
    own = FRAME[items_analysis.labels == 1]
    expected = [
        own["snoring"].dropna().isin(["Sometimes", "Often"]).mean(),
        (own["sleepy"] >= 2).mean(),
        *own["position"].value_counts(normalize=True).sort_index(),
        (own["insomnia"] == "Yes").mean(),
        own["pills"].mean(),
    ]
    assert list(item_lines(items_analysis).data[1].y) == pytest.approx(expected)
    assert np.isnan(item_lines(items_analysis, fewest=150).data[1].y).all()
    bars = np.reshape(item_bars(items_analysis).data[2].x, (3, 2))
    assert bars[:, 1] == pytest.approx(expected[2:5])


def test_the_radar_and_the_heat_map_place_items_and_heaps(mixed_analysis):
    figure, rows = heat_map(mixed_analysis), mixed_analysis.labels == 1
    distances = dict(zip(figure.layout.yaxis.ticktext, figure.data[0].z[:, 1], strict=True))
    for label, values in {
        "snoring": FRAME["snoring"].dropna().map(OFTEN.index),
        "caffeine: at 0": FRAME["caffeine"].dropna() == 0,
        "position: Back": FRAME["position"].dropna() == "Back",
    }.items():
        expected = (values[rows[values.index]].mean() - values.mean()) / values.std()
        assert distances[label] == pytest.approx(expected)
    assert radar(mixed_analysis, True).data[2].r[:-1] == pytest.approx(list(distances.values()))


def test_a_heap_is_drawn_apart_from_the_histogram(mixed_analysis):
    bars, pin = distributions(mixed_analysis, "caffeine").data[:2]
    own = FRAME["caffeine"][mixed_analysis.labels == 0].dropna()
    assert sum(bars.customdata) == (own > 0).sum()
    assert pin.text[1].strip() == f"{(own == 0).mean():.0%}"


def test_the_parameters_of_items_alone_are_shares_and_probabilities(items_analysis, mixed_analysis):
    table = parameter_table(items_analysis).set_index("Parameter")
    assert not any(letter in name for name in table.index for letter in "αβλν")
    often = items_analysis.model.category_probabilities_["snoring"].iloc[:, -1]
    assert table.loc["  Often"].astype(float).tolist() == pytest.approx(often, abs=5e-4)
    mixed = parameter_table(mixed_analysis).set_index("Parameter")
    assert mixed.loc["  bmi"].astype(float).tolist() == pytest.approx(
        mixed_analysis.model.skewness_[:, 2], abs=5e-3
    )
    assert "  At 0" in mixed.index


def test_without_a_measurement_there_is_no_table_of_medians(items_analysis):
    cohort = prepare(as_table(FRAME), replace(ITEMS, describing=()))
    titles = statistics_for(replace(items_analysis, cohort=cohort))
    assert list(titles.values()) == ["Number (%)", "Number observed"]


@pytest.mark.parametrize(
    ("label", "categories", "code", "words"),
    [
        ("snoring", ("Never", "Often (5 or more nights)"), 1, "frequent snoring"),
        ("Naps", ("0", "1"), 0, "no naps"),
        ("CPAP use", ("0", "1"), 1, "CPAP use"),
        ("insomnia", ("Yes", "No"), 0, "insomnia"),
        ("feeling unrested", OFTEN, 3, "often feeling unrested"),
        ("not enough sleep", OFTEN, 0, "not enough sleep (never)"),
        ("told a doctor", ("Yes", "No"), 1, "told a doctor (no)"),
        ("sleep quality", ("Good", "Fairly bad", "Very bad"), 2, "very bad sleep quality"),
        ("position", ("Back", "Side"), 0, "position (back)"),
        ("Tiredness", ("Not at all", "Several days"), 1, "occasional tiredness"),
        ("pain", ("None", "A bit", "Quite a lot", "Awful"), 3, "marked pain"),
        ("snore", ("No", "Yes"), 1, "snoring"),
        ("cpap_use", ("0", "1"), 0, "no CPAP use"),
        ("B", ("1", "2"), 1, "answer 2 on B"),
    ],
)
def test_an_answer_in_a_clinicians_words(label, categories, code, words):
    assert str(answer_trait(label, categories, code)) == words


def test_a_columns_name_is_said_as_a_clinician_says_it():
    values = np.repeat([1.0, 9.0], 20) + np.linspace(0, 1, 40)
    frame = pd.DataFrame({"ahi": values, "snore": values[::-1] ** 2})
    names = suggest_names(prepare(as_table(frame), Choices(tuple(frame))), np.repeat([0, 1], 20), 2)
    assert set(names[1].lower().split(", ")) == {"high ahi", "little snoring"}
    assert "AHI" in names[0]


def test_yes_is_found_wherever_it_stands():
    assert [plain_yes(each) for each in [("Yes", "No"), ("No", "Yes"), ("Some", "None")]] == [
        0,
        1,
        0,
    ]


def test_a_name_claims_an_answer_only_if_it_is_typical_of_the_cluster():
    frame = pd.DataFrame(
        {
            "snoring": ["Often"] * 20 + ["Never"] * 20 + ["Rarely"] * 30 + ["Sometimes"] * 10,
            "sleepiness": ["Often"] * 20 + ["Never"] * 20 + ["Rarely"] * 30 + ["Sometimes"] * 10,
            "insomnia": ["No"] * 62 + ["Yes"] * 18,
        }
    )
    types = {"snoring": "ordinal", "sleepiness": "ordinal", "insomnia": "nominal"}
    cohort = prepare(as_table(frame), Choices(tuple(frame), types=types))
    assert suggest_names(cohort, np.repeat([0, 1, 2], [20, 20, 40]), 3) == (
        "Frequent snoring and sleepiness",
        "No snoring or sleepiness",
        "More often insomnia",
    )
