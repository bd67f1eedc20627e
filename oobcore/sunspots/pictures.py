"""Pictures of the Sun: a user's FITS image, or SDO's latest in white light."""

import gzip
import io
import os
import zlib
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import map_coordinates

from oobcore.arrays import Array
from oobcore.downloads import download, offline_hint
from oobcore.notes import Note, ignoring_warnings_of
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.tracks.observer import views

MAX_BYTES = 150 * 2**20
_MAX_SIDE = 8192
_SIDE = 1024
_AU = 149_597_870_700
_SDO = "https://sdo.gsfc.nasa.gov", "/assets/img/latest/latest_1024_HMIIC.jpg"
_TIMES = ("DATE-AVG", "DATE-OBS", "DATE_OBS", "DATE-BEG", "T_OBS")
_SOLAR_AXES = ("HPLN", "SOLAR-X", "SOLAR_X", "SOLARX", "ARCSEC")


@dataclass(frozen=True, eq=False)
class Picture:
    """An image with solar north up and west to the right. `pixels` runs from the top row down.

    `box` is its (left, right, bottom, top) in helioprojective arcseconds, and `observer` is None
    for the Earth.
    """

    name: str
    time: pd.Timestamp
    observer: tuple[float, float, float] | None
    box: tuple[float, float, float, float]
    pixels: Array = field(repr=False)
    notes: tuple[Note, ...] = ()

    def jpeg(self) -> bytes:
        from PIL import Image

        Image.fromarray(self.pixels).save(out := io.BytesIO(), "JPEG", quality=88)
        return out.getvalue()


def read_fits(name: str, content: bytes) -> Picture:
    """Read a solar image, and turn it north up by its WCS."""
    # Solar headers have many departures from the standard.
    with ignoring_warnings_of("astropy|erfa|sunpy|numpy"), np.errstate(all="ignore"):
        header, data = _first_image(name, content)
        time = _time(name, header)
        observer = _observer(header, time)
        try:
            box, values = _north_up(_wcs(header), data)
        except (ValueError, TypeError, KeyError, np.linalg.LinAlgError):
            raise ValueError(
                f"{name} has no usable scale: see its CRPIX, CDELT and CUNIT."
            ) from None
    if not np.isfinite(values).any():
        raise ValueError(f"{name} has only blank pixels.")
    text = f"{name} names no observer, so it is taken to be seen from the Earth."
    notes = () if observer else (Note("file layout", text),)
    return Picture(name, time, observer, box, _shaded(values), notes)


def _first_image(name: str, content: bytes) -> tuple[Any, Array]:
    from astropy.io import fits

    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise ValueError(f"{name} is damaged or cut short.") from None
    if len(content) > MAX_BYTES:
        raise ValueError(f"{name} is too large: the limit is {MAX_BYTES >> 20} MB. Bin it down.")
    if not content.startswith(b"SIMPLE"):
        raise ValueError(f"{name} is not a FITS file. A picture needs its time and its WCS.")
    try:
        file = fits.open(io.BytesIO(content))
        file.verify("silentfix+ignore")
        shapes = [(unit, unit.shape) for unit in file if unit.is_image and len(unit.shape) > 1]
    except Exception:  # astropy raises many kinds
        raise ValueError(f"{name} is damaged or cut short.") from None
    if not shapes:
        raise ValueError(f"{name} holds no image.")
    unit, shape = shapes[0]
    header = file[0].header.copy()
    header.update(unit.header)
    if not str(header.get("CTYPE1", "")).upper().startswith(_SOLAR_AXES):
        raise ValueError(
            f"{name} is no image of the Sun's disc: its axes are "
            f"{header.get('CTYPE1') or 'unnamed'}, and not helioprojective (HPLN-TAN)."
        )
    if max(shape) > _MAX_SIDE:
        raise ValueError(f"{name} is too large: a side may have {_MAX_SIDE} pixels. Bin it down.")
    if np.prod(shape[:-2]) != 1 or min(shape[-2:]) < 2:
        raise ValueError(f"{name} has the shape {shape}, and is no single image. Give one frame.")
    try:
        return header, np.asarray(unit.data, np.float32).reshape(shape[-2:])
    except Exception:
        raise ValueError(f"{name} is damaged or cut short.") from None


def _time(name: str, header: Any) -> pd.Timestamp:
    from sunpy.time import parse_time

    for key in (key for key in _TIMES if header.get(key)):
        text = str(header[key]).strip()
        clock = header.get("TIME-OBS") or header.get("TIME_OBS")
        if len(text) <= 10 and clock:
            text = f"{text.replace('/', '-')}T{clock}"
        try:
            return pd.Timestamp(parse_time(text).utc.isot, tz="UTC").floor("s")
        except ValueError:
            continue
    raise ValueError(f"{name} does not say when it was taken: it has no readable DATE-OBS.")


def _observer(header: Any, time: pd.Timestamp) -> tuple[float, float, float] | None:
    (earth,) = views([time])
    for keys, origin in ((("HGLN_OBS", "HGLT_OBS"), 0), (("CRLN_OBS", "CRLT_OBS"), earth.central)):
        place = [header.get(key) for key in keys] + [header.get("DSUN_OBS", earth.distance * _AU)]
        if all(isinstance(value, int | float) for value in place):
            return float(wrap_degrees(place[0] - origin)), place[1], place[2] / _AU
    return None


def _wcs(header: Any) -> Any:
    """The header's linear terms alone, since older ones name their axes and units loosely."""
    from astropy.wcs import WCS

    names = [f"{key}{i}" for key in ("CRPIX", "CRVAL", "CDELT") for i in "12"] + ["CROTA2"]
    names += [f"{key}{i}_{j}" for key in ("PC", "CD") for i in "12" for j in "12"]
    terms = {key: float(header[key]) for key in names if key in header}
    if "CRPIX1" not in terms or not {"CDELT1", "CD1_1"} & set(terms):
        raise KeyError
    if "CROTA2" not in terms and "CROTA" in header:
        terms["CROTA2"] = float(header["CROTA"])
    units = {
        f"CUNIT{i}": str(header.get(f"CUNIT{i}") or "arcsec").lower().replace("degree", "deg")
        for i in "12"
    }
    return WCS(terms | units | {"CTYPE1": "HPLN-TAN", "CTYPE2": "HPLT-TAN"})


def _north_up(wcs: Any, data: Array) -> tuple[tuple[float, float, float, float], Array]:
    rows, columns = data.shape
    corners = np.array([[0, 0, columns, columns], [0, rows, 0, rows]]) - 0.5
    lon, lat = wcs.pixel_to_world_values(*corners)
    x = 3600 * wrap_degrees(lon)
    y = 3600 * lat
    step = max(np.ptp(x), np.ptp(y)) / _SIDE
    if not step > 0:
        raise ValueError
    shape = max(round(np.ptp(y) / step), 1), max(round(np.ptp(x) / step), 1)
    across, down = np.meshgrid(*(np.arange(n) + 0.5 for n in shape[::-1]))
    column, row = wcs.world_to_pixel_values(
        (x.min() + step * across) / 3600, (y.max() - step * down) / 3600
    )
    if (k := min(data.shape) // _SIDE) > 1:  # averaging first keeps small spots
        data = data[: rows // k * k, : columns // k * k].reshape(rows // k, k, -1, k).mean((1, 3))
        column, row = (column - (k - 1) / 2) / k, (row - (k - 1) / 2) / k
    values = map_coordinates(data, [row, column], order=1, cval=np.nan)
    return (float(x.min()), float(x.max()), float(y.min()), float(y.max())), values


def _shaded(values: Array) -> Array:
    """Warm shades from black to white. A few bright patches, as in the corona, are toned down."""
    known = values[np.isfinite(values)]
    low, middle, high = np.quantile(known, [0.0005, 0.6, 0.9995])
    low = 0 if low > 0 else low if low < high else known.min()
    share = np.nan_to_num((values - low) / max(high - low, 1e-30)).clip(0, 1)
    share **= 0.5 if middle - low < (high - low) / 4 else 1.2
    return (255 * share[..., None] ** np.array([0.75, 1.15, 2.6]) * [1, 0.92, 0.7]).astype(np.uint8)


def latest_picture(timeout: float = 10) -> Picture:
    """Download SDO's latest HMI continuum picture. It is scaled by its own limb."""
    from PIL import Image

    host = os.environ.get("OOBCORE_SDO_URL") or os.environ.get("OOBCORE_NOAA_URL") or _SDO[0]
    try:
        reply = download(host.rstrip("/") + _SDO[1], timeout, patience=3)
    except OSError as error:
        raise OSError(f"Could not load SDO's picture: {error}.{offline_hint(error)}") from None
    try:
        image = Image.open(io.BytesIO(reply.content), formats=["JPEG", "PNG"])
        if max(image.size) > 4 * _SIDE:
            raise OSError
        pixels = np.asarray(image.convert("RGB"))
    except (OSError, Image.DecompressionBombError):
        raise OSError("Could not load SDO's picture: what arrived is no whole picture.") from None
    lit = pixels.max(axis=2) > 60
    radius = max(lit.sum(axis=0).max(), lit.sum(axis=1).max()) / 2
    if not (0.3 < radius / len(lit) < 0.49 and 0.95 < lit.sum() / (np.pi * radius**2) < 1.05):
        raise OSError(
            "SDO's latest picture does not show the whole Sun, as in an eclipse. Try later."
        )
    try:
        time = pd.Timestamp(parsedate_to_datetime(reply.modified or "")).tz_convert("UTC")
        note = "The picture is dated by its server. The time in its corner can be earlier."
    except (ValueError, TypeError):
        time = pd.Timestamp.now("UTC").floor("min")
        note = "The picture's age is unknown, so it is taken as new. Read the time in its corner."
    x, y = (side / 2 * views([time])[0].radius / radius for side in image.size)
    return Picture("SDO/HMI (NASA)", time, None, (-x, x, -y, y), pixels, (Note("dates", note),))
