from fmcmsn.export.project.archive import project_bytes
from tests.cohorts import three_clusters
from tests.pages.reading import button, text_of


def upload(app, place, name, content):
    app.file_uploader[place].set_value((name, content, "application/octet-stream")).run()


def test_the_last_fit_scores_an_upload_and_wrong_units_are_pointed_out(visit, workspace, analysis):
    workspace.open(analysis)
    app = visit("score")
    hours = three_clusters(seed=1).assign(sleep=lambda frame: frame["sleep"] / 60)
    upload(app, 1, "new.csv", hours.to_csv(index=False).encode())
    assert "299 of 300 rows were assigned" in text_of(app)
    assert "hours and minutes" in text_of(app)
    assert workspace.current is analysis


def test_a_shared_model_and_its_own_data_reopen_the_analysis(visit, workspace, analysis):
    app = visit("score")
    upload(app, 0, "model.fmcmsn", project_bytes(analysis))
    upload(app, 1, "cohort.csv", analysis.cohort.table.source)
    button(app, "Reopen").click().run()
    assert workspace.current.names == analysis.names


def test_a_damaged_project_gets_a_message(visit, analysis):
    app = visit("score")
    upload(app, 0, "model.fmcmsn", project_bytes(analysis)[:-40])
    assert "project file is damaged" in text_of(app)
