"""Steps that several page tests take."""

import csv
from pathlib import Path


def search(page, keywords: str) -> None:
    box = page.get_by_role("combobox", name="Keywords")
    box.fill(keywords)
    box.press("Enter")


def settled(page):
    """The heading of the view, once it has loaded."""
    heading = page.locator("main:not([aria-busy]):not(:has(.skeleton)) h1")
    heading.wait_for()
    return heading


def download(page, format: str) -> tuple[str, str]:
    with page.expect_download() as started:
        page.get_by_role("button", name=f"Download {format}").click()
    return started.value.suggested_filename, Path(started.value.path()).read_text(encoding="utf-8-sig")


def downloaded_rows(page) -> list[dict[str, str]]:
    return list(csv.DictReader(download(page, "CSV")[1].splitlines()))


def take_refusals(console: list[str], status: int) -> None:
    refusals = [message for message in console if f"status of {status}" in message]
    assert refusals
    console[:] = [message for message in console if message not in refusals]
