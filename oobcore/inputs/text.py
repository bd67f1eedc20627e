"""Text as people and spreadsheets write it."""

import unicodedata


def tidy(text: str) -> str:
    """Plain digits, spaces and minus signs, without a spreadsheet's marks for "this is text"."""
    if not text.isascii():
        text = (
            unicodedata.normalize("NFKC", text.replace("º", "°"))
            .replace("−", "-")
            .replace("–", "-")
        )
        text = text.replace("\u200b", "").strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.removeprefix("'")
