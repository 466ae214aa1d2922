from tests.pages.reading import text_of


def test_every_file_is_offered_and_none_is_built_before_a_click(visit, workspace, analysis):
    workspace.open(analysis)
    app = visit("export")
    downloads = [item.proto for item in app.get("download_button")]
    assert [item.label.removeprefix("Download ") for item in downloads] == [
        "CSV", "Excel", "SPSS", "Stata", "report", "for Word", "workbook", "script", "project",
    ]  # fmt: skip
    assert all(item.deferred_file_id and not item.url for item in downloads)
    assert "all 300 rows" in text_of(app)
    assert "We clustered 299 participants" in text_of(app)
