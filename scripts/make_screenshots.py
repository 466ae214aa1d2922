"""Remake the manual's screenshots from the simulated example.

python -m scripts.make_screenshots
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from fmcmsn.locations import ROOT
from fmcmsn.ui.widgets.navigation import STEPS
from tests.browser.conftest import CHROMIUM_FLAGS
from tests.browser.driving import Visitor, running_server


def photograph(visitor: Visitor, step: str) -> None:
    visitor.go_to(step)
    visitor.page.mouse.move(5, 700)
    visitor.page.wait_for_timeout(2500)
    visitor.page.screenshot(path=ROOT / "docs" / "images" / f"{step.lower()}.png")


def walk(visitor: Visitor) -> None:
    visitor.click("Simulated sleep cohort")
    visitor.sees("517 rows")
    for step in ("Data", "Variables", "Missingness"):
        photograph(visitor, step)
    visitor.fit()
    visitor.go_to("Validation")
    visitor.click("Run the resampling checks")
    visitor.sees("Likelihood-ratio test, p")
    visitor.go_to("Contours")
    visitor.type_id("SIM-004")
    visitor.sees("is in cluster")
    visitor.go_to("Outcomes")
    visitor.click("Use the simulated follow-up")
    visitor.sees("times the hazard")
    visitor.go_to("New cohort")
    visitor.open_section("Groups of a column")
    visitor.click("Fit each group afresh")
    visitor.sees("came back")
    for step in list(STEPS.values())[3:]:
        photograph(visitor, step.title)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder)) as address,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        walk(Visitor(browser, address))


if __name__ == "__main__":
    main()
