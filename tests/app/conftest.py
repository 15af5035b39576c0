"""The real server, and a real browser that records errors and requests."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "secret.csv").write_text("x_wavelengths\n0\n1\n")
    command = [
        sys.executable,
        "-m",
        "mainlobe",
        "app",
        "chebyshev-line",
        "--port",
        "0",
        "--no-browser",
    ]
    # NiceGUI changes its behaviour if it finds pytest's variables.
    clean = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST")}
    with subprocess.Popen(
        command, cwd=folder, stderr=subprocess.PIPE, text=True, env=clean
    ) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0:
                        break
                time.sleep(0.1)
            yield url, folder
        finally:
            process.terminate()
        assert "Traceback" not in process.communicate(timeout=30)[1]


@pytest.fixture(scope="module")
def browser():
    if (path := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def context(browser):
    faults = []

    def watch(page):
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))

    opened = browser.new_context(viewport={"width": 1440, "height": 900})
    opened.set_default_timeout(60_000)
    opened.on("page", watch)
    opened.on(
        "request",
        lambda r: urlsplit(r.url).hostname not in (None, "127.0.0.1") and faults.append(r.url),
    )
    yield opened
    opened.close()
    assert faults == []
