"""Using the dashboard as a person would."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import expect

from fmcmsn.locations import ROOT

# Long enough for the estimator's first compilation on a busy machine.
PATIENCE_MS = 180_000
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def running_server(folder, package_root=ROOT, module="fmcmsn", options=()):
    """Runs `fmcmsn` in `folder`, which is also its folder for temporary files."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", module, "--no-browser", "--port", str(port), *options]
    environment = os.environ | {"PYTHONPATH": str(package_root), "TMPDIR": str(folder)}
    server = subprocess.Popen(command, cwd=folder, env=environment)
    try:
        _wait_for(server, port)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def _wait_for(server, port):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.2)
    raise RuntimeError("The dashboard did not start.")


class Visitor:
    def __init__(self, browser, address, path="", context=None):
        self.address, self.outside_requests, self.errors = address, [], []
        self._context = context or browser.new_context(viewport={"width": 1366, "height": 768})
        self._context.set_default_timeout(PATIENCE_MS)
        self.page = self._context.new_page()
        self.page.on("request", lambda request: self._note(request.url))
        self.page.on("websocket", lambda connection: self._note(connection.url))
        self.page.on("console", self._note_blocked)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        self.page.goto(f"{address}/{path}")

    def _note(self, url):
        own = self.address.removeprefix("http")
        if not url.startswith((f"http{own}/", f"ws{own}/", "data:", "blob:", "file:")):
            self.outside_requests.append(url)

    def _note_blocked(self, message):
        # An attempt counts even when the content policy stops it.
        if "Content Security Policy" in message.text:
            self.outside_requests.append(message.text)

    def new_tab(self, path=""):
        return Visitor(None, self.address, path, self._context)

    def leave(self):
        self._context.close()

    def sees(self, text):
        # Escaping may put an invisible word joiner between any two characters.
        expect(self.main).to_contain_text(re.compile("\u2060?".join(map(re.escape, text))))
        self.settle()

    def settle(self):
        self.page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")

    def go_to(self, step):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=step).click()
        expect(self.main.locator("h1")).to_contain_text(step)
        self.settle()

    def click(self, label):
        self.page.get_by_role("button", name=label).first.click()

    def open_section(self, label):
        tab = self.main.get_by_role("radio", name=label, exact=True)
        tab.click()
        expect(tab).to_be_checked()
        # The tab is marked before the server is asked.
        self.page.wait_for_timeout(300)
        self.settle()

    def upload(self, name, content, place=0):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.main.locator("input[type=file]").nth(place).set_input_files(file)

    def open_table(self, frame, name="cohort.csv"):
        self.upload(name, frame.to_csv(index=False).encode())
        self.sees(f"{len(frame):,} rows")

    def open_project(self, name, content):
        self.upload(name, content)
        # The sidebar names the model before the page moves on, which would undo an early click.
        expect(self.main.locator("h1")).to_contain_text("Profiles")
        self.settle()

    def choose(self, key, names):
        menu = self.page.locator(f".st-key-{key}")
        for name in names:
            menu.locator("input").fill(name)
            self.page.get_by_role("option").filter(has_text=name).first.click()
            expect(menu).to_contain_text(name)
        self.page.keyboard.press("Escape")

    def pick(self, key, option):
        menu = self.page.locator(f".st-key-{key}").locator("input")
        menu.scroll_into_view_if_needed()
        self.page.wait_for_timeout(300)  # a scroll that ends after the click closes the menu
        menu.click()
        self.page.get_by_role("option").filter(has_text=option).first.click()
        self.has_picked(key, option)

    def has_picked(self, key, option):
        expect(self.page.locator(f".st-key-{key}").locator("input")).to_have_value(option)
        self.settle()

    def cluster_on(self, names):
        self.go_to("Variables")
        self.choose("variables", names)
        self.sees(f"clustered on {len(names)} variable")

    def fit(self):
        self.go_to("Fit")
        self.click("Fit 8 models")
        expect(self.sidebar).to_contain_text("Finding")
        self.settle()

    def type_id(self, identifier):
        self.main.get_by_placeholder("Or type an ID").fill(identifier)
        self.page.keyboard.press("Enter")

    def download(self, label):
        with self.page.expect_download() as download:
            self.click(label)
        return Path(download.value.path()).read_bytes()

    def table_rows(self):
        rows = self.main.locator(".journal").first.locator("tr").all_inner_texts()
        return [[cell.strip() for cell in row.split("\t")] for row in rows]
