"""The picture under the Forecast page's regions: an uploaded one, or SDO's latest."""

import streamlit as st

from oobcore.dashboard.shell import show_user_errors
from oobcore.dashboard.uploads import upload_box
from oobcore.sunspots.pictures import Picture, latest_picture, read_fits
from oobcore.tables import Hints
from oobcore.tables.sources import Source

_LATEST = "_latest_picture"


def _read(files: list[Source], _: Hints) -> Picture:
    return read_fits(*files[0])


def _forget() -> None:
    st.session_state.pop(_LATEST, None)


def uploaded() -> Picture | None:
    help = "The forecast is then for the image's time and observer, and is placed by its WCS."
    if upload := upload_box("picture", "A FITS image of the Sun", help, on_change=_forget):
        with show_user_errors():
            return upload.read(_read)
    return None


def is_latest(picture: Picture) -> bool:
    """Whether it is SDO's, and not an upload."""
    return picture is st.session_state.get(_LATEST)


def or_latest(picture: Picture | None) -> tuple[Picture | None, bool]:
    """Returns the picture in use, and whether SDO's has just arrived."""
    help = "Download SDO's latest white-light picture, and draw the regions on it."
    fresh = False
    if st.button("Latest picture", width="stretch", icon=":material/image:", help=help):
        with show_user_errors(), st.spinner("Loading the picture…"):
            st.session_state[_LATEST] = latest_picture()
            fresh = True
    if _LATEST in st.session_state:
        help = "Go back to the drawn disc, and to the slider of days."
        st.button("Hide the picture", on_click=_forget, icon=":material/close:", help=help)
    return st.session_state.get(_LATEST, picture), fresh
