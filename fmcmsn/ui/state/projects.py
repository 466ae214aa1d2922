"""Opening a project file in the dashboard."""

from fmcmsn.export.project.archive import EXTENSION, Project, open_project
from fmcmsn.ui.state.workspace import Workspace

#: Where the workspace's view keeps the (file name, project) whose model the Score page applies.
SCORING_PROJECT = "scoring project"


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
    workspace.open(project.restore())
    return "profiles"
