"""Sunspot groups on a sunpy map.

Regions for 28 October 2003, forecast three days before. Run `oobcore fetch` first, and install
sunpy[map]. Your own image of that time can be the map.
"""

import astropy.units as u
import numpy as np
import sunpy.map
from astropy.coordinates import SkyCoord
from astropy.utils import iers
from matplotlib.figure import Figure

from oobcore.sunspots import TrackModel, load_sightings, plan_pointing

iers.conf.auto_download = False  # the map needs no fresh table of leap seconds
tracks = load_sightings()
model = TrackModel(random_state=0, n_jobs=-1).fit(tracks[tracks.time.between("2001", "2003")])
plan = plan_pointing(model, tracks[tracks.time <= "2003-10-25"], "2003-10-28", field_of_view=120)
print(plan.table[["group", "x_arcsec", "y_arcsec", "survival", "in_field"]])

middle = SkyCoord(
    0 * u.arcsec, 0 * u.arcsec, frame="helioprojective", observer="earth", obstime="2003-10-28"
)
header = sunpy.map.make_fitswcs_header((220, 220), middle, scale=[10, 10] * u.arcsec / u.pixel)
blank = sunpy.map.Map(np.full((220, 220), np.nan), header)

figure = Figure()
axes = figure.add_subplot(projection=blank)
blank.plot(axes=axes)
blank.draw_limb(axes=axes, color="black")
for group, outline in plan.skycoords().items():
    axes.plot_coord(outline, label=group)
axes.legend()
figure.savefig("sunpy_map.png")
