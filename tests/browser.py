"""Opens a page in headless Chromium."""

import os
import shutil
import subprocess
from html.parser import HTMLParser

from testbed import need


class Page(HTMLParser):
    """The document as the browser has it after loading."""

    def __init__(self, url, profile):
        super().__init__()
        browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
        need(browser, "Chromium")
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
        flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={profile}"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"] + ["--no-sandbox"] * (os.geteuid() == 0)
        done = subprocess.run([browser, *flags, "--dump-dom", url], capture_output=True, text=True, timeout=120)
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(done.stdout)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text.strip())
