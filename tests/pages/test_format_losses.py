from fmcmsn import Choices, FitSettings, analyse, prepare
from tests.data.files import quirk
from tests.pages.reading import text_of


def test_the_export_page_says_what_a_format_cannot_hold(visit, workspace):
    cohort = prepare(quirk("labels_lost_in_dta.sav"), Choices(("tst", "waso")))
    workspace.open(analyse(cohort, FitSettings(n_components=(1,), n_init=1), n_jobs=1))
    text = text_of(visit("export"))
    assert "CSV and Excel:" in text and "Stata:" in text and "SPSS:" not in text
    assert "left out in “site”, “dose” (0.5 and 1.5) and “dx” (3000000001)" in text
