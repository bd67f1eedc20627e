"""All that our Python needs of Streamlit and that it has no supported interface for.

The tests named test_streamlit_internals.py check both things against the installed Streamlit, whose
version pyproject.toml bounds closely for this reason. For the browser's side, see chart/sliders.js.
"""

from typing import Any

from streamlit.runtime.scriptrunner import get_script_run_ctx

# If a selector stops matching, the page only looks as Streamlit would have it.
STYLE = """
[data-testid="stMainBlockContainer"] { padding: 0.6rem clamp(1rem, 2.5vw, 2.5rem) 4rem; }
[data-testid="stHeader"] { left: auto; width: 11rem; background: none; pointer-events: none; }
[data-testid="stToolbar"] { pointer-events: none; }
[data-testid="stMainMenu"] { pointer-events: auto; }
[data-testid="stVerticalBlock"]:has(> div > .st-key-menu),
[data-testid="stColumn"] > [data-testid="stVerticalBlock"] { gap: 0.55rem; }
[data-testid="stFileUploaderDropzone"] { padding: 0.3rem; }
[data-testid="stElementContainer"][data-stale="true"] { opacity: 1; }
body:has([class*="frames_pending"] [data-stale="false"], [data-name^="provisional"])
  [data-stale="true"]:not(:has([data-name^="provisional"])) { display: none; }
@media (max-width: 900px) { [data-testid="stHeader"] { display: none; } }
[data-testid="stCaptionContainer"] { opacity: 0.8; }
[data-testid^="stBaseButton-primary"]:not(:hover, :disabled),
[data-testid="stMultiSelectTagsContainer"] :has(> span[title]) { color: light-dark(#fff, #0e1117); }
"""


def forget_uploads(files: list[Any]) -> None:
    """Drop Streamlit's copies of uploaded files, which it would keep until the session ends."""
    context: Any = get_script_run_ctx()
    for file in files if context else ():
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
