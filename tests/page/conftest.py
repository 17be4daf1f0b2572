"""Headless Chromium. A test fails on any console error, dialog, or request to another host."""

import shutil
from urllib.parse import urlsplit

import pytest

from tests.support.served import served

FLAGS = ("gpu", "quic", "background-networking", "component-update", "sync")


# Not for the whole session: Playwright keeps an event loop running, which async tests cannot share.
@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import expect, sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.fail("chromium is not on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS)]
        )
        yield browser
        browser.close()


@pytest.fixture
def console():
    """The errors so far. Chromium logs each 4xx or 5xx reply, so a test that provokes one takes it out."""
    return []


@pytest.fixture
def page(chromium, console):
    context = chromium.new_context(viewport={"width": 1280, "height": 800})
    page = context.new_page()
    page.on("console", lambda message: message.type in ("error", "warning") and console.append(message.text))
    page.on("pageerror", lambda error: console.append(str(error)))
    page.on("dialog", lambda dialog: (console.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    page.on("request", lambda request: urlsplit(request.url).hostname != "127.0.0.1" and console.append(request.url))
    yield page
    context.close()
    assert console == []


@pytest.fixture(scope="module")
def demo(demo_config):
    with served(demo_config) as url:
        yield url
