"""Opening a project file in the dashboard."""

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.export.project.archive import EXTENSION, Project, ReadDifferently, open_project
from fmcmsn.export.script import Scoring
from fmcmsn.ui.state.workspace import Workspace

#: Where the workspace's view keeps the (file name, project) whose model New cohort applies.
SCORING_PROJECT = "scoring project"
#: And the (table, reason) of a project whose data and choices were opened, but not its fits.
NOT_RESTORED = "not restored"
#: And the (model, scoring) that the New cohort page last showed.
SCORED = "scored"


def is_project(name: str, content: bytes) -> bool:
    is_archive = content.startswith(b"PK") and b"project.json" in content[:100]
    return is_archive or name.lower().endswith(f".{EXTENSION}")


def keep_for_scoring(workspace: Workspace, name: str, project: Project) -> None:
    workspace.view[SCORING_PROJECT] = name, project


def open_in(workspace: Workspace, name: str, content: bytes) -> str:
    """Restore a project's analysis, or keep its model if it has no data. Returns the next step."""
    project = open_project(content)
    if project.table is None:
        keep_for_scoring(workspace, name, project)
        return "score"
    try:
        analysis = project.restore()
    except ReadDifferently as error:
        # The fit cannot stand on other values, but nothing else need be lost.
        workspace.load(project.table, project.model.choices)
        workspace.settings = project.model.settings
        workspace.view[NOT_RESTORED] = project.table, str(error)
        keep_for_scoring(workspace, name, project)
        return "variables"
    workspace.open(analysis)
    # Where an earlier release read or prepared the data wrongly, go to the page that says so.
    if as_read(analysis.cohort.table) is not project.table:
        return "data"
    return "variables" if analysis.cohort.choices.format1_rules else "profiles"


def scoring_of(workspace: Workspace, analysis: Analysis) -> Scoring | None:
    """The new cohort that this analysis's model last scored, for its script."""
    model, scoring = workspace.view.get(SCORED, (None, None))
    return scoring if model is analysis.model else None
