"""The R files of the rotasym package."""

import numpy as np
import pandas as pd

_NAMES = {
    "w_mean_helio_long_L": "lon",
    "w_mean_helio_lat_B": "lat",
    "w_mean_longitudinal_dist_LCM": "cmd",
    "total_corr_whole_area": "area",
    "total_area": "area",
}


def read_rda(content: bytes, name: str) -> tuple[str, pd.DataFrame]:
    """("birth" or "death", the sightings indexed by group) from one of the two files."""
    import rdata  # slow to import, and rarely needed

    try:
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "POSIXct": lambda seconds, _: seconds}
        parsed = rdata.parser.parse_data(content, extension=".rda")
        objects = rdata.conversion.convert(parsed, constructor_dict=classes)
        label, table = next(
            item for item in objects.items() if "birth" in item[0] or "death" in item[0]
        )
        rows = table.rename(columns=_NAMES).set_axis(table["NOAA"].astype(str).to_numpy())
        if "lon" not in rows:
            rows = rows.assign(lon=np.degrees(rows["theta"]) % 360, lat=np.degrees(rows["phi"]))
        sightings = rows.reindex(columns=["lon", "lat", "cmd", "area"]).astype(float)
        sightings["time"] = pd.to_datetime(rows["date"].astype(float).round(), unit="s", utc=True)
    except Exception as error:  # the parser has no exception of its own, and fails in many ways
        raise ValueError(
            f"{name} is damaged, or is not one of rotasym's birth and death files, which have the "
            "columns NOAA, date, theta and phi."
        ) from error
    if not sightings.index.is_unique:
        raise ValueError(f"{name} lists a group twice. It must have one row a group.")
    return "birth" if "birth" in label else "death", sightings
