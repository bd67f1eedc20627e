"""What the browser's tests do to a page."""

from urllib.parse import parse_qsl, urlparse

from benchmarks.browser import draws, file_box, settle, wait_for_draw


def change(page, chart, act):
    """Act, and wait for the chart to be drawn anew."""
    settle(page, frames=False)
    before = draws(page, chart)
    act()
    wait_for_draw(page, chart, before)


def upload(page, box, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    file_box(page, box).set_input_files(file)


def save(page, button):
    """Press a button, or the one of this name, and return the download."""
    with page.expect_download() as download:
        (page.get_by_role("button", name=button) if isinstance(button, str) else button).click()
    return download.value


def follow(page, title):
    page.locator(".st-key-menu").get_by_role("link", name=title).click()


def unfold(page, title):
    page.locator("details:not([open]) > summary", has_text=title).click()


def query(page):
    return dict(parse_qsl(urlparse(page.url).query, keep_blank_values=True))


def answer(page):
    return page.locator(".oob-answer")
