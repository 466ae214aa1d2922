"""Remake the manual's screenshots from the simulated example and the NHANES teenagers.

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


def photograph(visitor: Visitor, name: str) -> None:
    visitor.page.mouse.move(5, 700)
    visitor.page.wait_for_timeout(2500)
    visitor.settle()
    visitor.page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")


def photograph_pages(visitor: Visitor, *keys: str, ending: str = "") -> None:
    for key in keys:
        visitor.go_to(STEPS[key].title)
        photograph(visitor, key + ending)


def walk_subgroups(visitor: Visitor) -> None:
    visitor.click("Simulated sleep cohort")
    visitor.sees("517 rows")
    photograph_pages(visitor, "variables", "missingness")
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
    photograph_pages(visitor, "fit", "profiles", "contours", "outliers")
    photograph_pages(visitor, "validation", "outcomes", "score", "export")


def walk_continuum(visitor: Visitor) -> None:
    visitor.sees("Open your table")
    photograph(visitor, "data")
    visitor.click("NHANES teenagers")
    visitor.sees("563 rows")
    visitor.fit()
    visitor.sees("The next pages describe")
    photograph_pages(visitor, "fit", "profiles", ending="-continuum")
    heading = visitor.main.get_by_role("heading", name="Dimensions")
    heading.evaluate("heading => heading.scrollIntoView()")
    photograph(visitor, "dimensions")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder)) as address,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        for walk in (walk_continuum, walk_subgroups):
            walk(visitor := Visitor(browser, address))
            visitor.leave()


if __name__ == "__main__":
    main()
