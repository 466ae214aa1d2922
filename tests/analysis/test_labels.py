from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn.data.preparing.short_labels import in_a_sentence, short_labels
from fmcmsn.data.preparing.variable import Variable


def shortened(*labels):
    return short_labels([Variable(f"column{place}", label) for place, label in enumerate(labels)])


def test_brackets_go_unless_they_tell_two_labels_apart():
    assert shortened("Pulse (resting)", "BMI (mother)", "BMI (father)") == [
        "Pulse", "BMI (mother)", "BMI (father)",
    ]  # fmt: skip


def test_a_long_label_keeps_its_main_clause_or_both_its_ends():
    long = "Average daily sleep duration in main sleep from actigraphy"
    assert shortened(long, "BMI") == ["Average daily sleep duration", "BMI"]
    first, second = shortened(f"{long}, night 1", f"{long}, night 2")
    assert first.startswith("Average daily")
    assert (first[-7:], second[-7:]) == ("night 1", "night 2")


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("ab ()in", min_size=1, max_size=90), min_size=1, max_size=5, unique=True))
def test_short_labels_are_short_and_distinct(labels):
    short = shortened(*labels)
    assert len(set(short)) == len(labels)
    assert max(map(len, short)) <= 44


def test_abbreviations_and_column_names_keep_their_capitals():
    labels = [("tst", "Sleep time"), ("bmi", "BMI"), ("Age", "Age")]
    assert [in_a_sentence(Variable(*pair)) for pair in labels] == ["sleep time", "BMI", "Age"]
