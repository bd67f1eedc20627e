"""The Forecast page's answer: one plan, as a picture and a sentence."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from oobcore.dashboard.chart import bold
from oobcore.dashboard.forecast.issue import ForecastIssue
from oobcore.dashboard.screen import answered
from oobcore.figures.style import Figure
from oobcore.figures.sun.plan import chance_text, location
from oobcore.figures.sun.sky import data_address, on_disc, on_picture
from oobcore.runtime.english import counted
from oobcore.sunspots import Pointing
from oobcore.sunspots.pictures import Picture
from oobcore.sunspots.tracks.pointing import DAY, outcomes, view_of


@dataclass(frozen=True)
class ForecastAnswer:
    """The forecast for `days` after a report, or else for the time of a `picture`."""

    issue: ForecastIssue
    picture: Picture | None
    days: float
    alpha: float
    observer: Any
    field: tuple[float, float] | None
    region: str

    @property
    def time(self) -> pd.Timestamp:
        return self.picture.time if self.picture else self.issue.issued + self.days * DAY

    @cached_property
    def plan(self) -> Pointing:
        return self.issue.plan(self.time, self.alpha, self.observer, self.field)

    @cached_property
    def group(self) -> Any:
        """The row of the chosen group. With none, that of the largest expected area on the sky."""
        table = self.plan.table
        off_center = np.hypot(table.x_arcsec, table.y_arcsec) / view_of(self.plan).radius
        ranks = table.assign(
            is_chosen=table.group.astype(str) == self.region,
            expected=table.survival
            * table.spot_area.fillna(1)
            * np.sqrt((1 - off_center**2).clip(0)),
        ).sort_values(["is_chosen", "visible", "expected"])
        return ranks.iloc[-1] if len(ranks) else None

    def sentence(self) -> str:
        table, row = self.plan.table, self.group
        in_view = table[table.visible]
        text = (
            f"On {self.time.day} {self.time:%B %Y at %H:%M} UTC{self._seen_from}, the disc has "
            f"{bold(counted(len(in_view), 'known group'))} ({in_view.returning.sum()} returning), "
            f"and about {in_view.survival.sum():.0f} will still have spots."
        )
        if row is None or not row.visible:
            return text + (f" {row.group} will be out of view." if row is not None else "")
        field = f"a field of {row.field_width:.0f}″ × {row.field_height:.0f}″"
        chance = 1 - self.alpha
        is_at_limb = bool(np.hypot(row.x_arcsec, row.y_arcsec) > 0.95 * view_of(self.plan).radius)
        if self.field:
            field, chance = "your field of {:g}″ × {:g}″".format(*self.field), row.whole_in_field
        return (
            f"{text} For {bold(row.group)}, point to "
            f"{bold(f'x = {row.x_arcsec:z.0f}″, y = {row.y_arcsec:z.0f}″')} "
            f"(Stonyhurst {location(row.stonyhurst_lon, row.lat)}): its chance of spots is "
            f"{chance_text(row.survival)}, and {field} holds it whole {chance:.0%} of the time."
        ) + " It is near the limb, which may hide a part." * is_at_limb

    def figure(self, is_frame: bool = False) -> Figure:
        """A frame leaves out the picture's pixels, which the browser has."""
        later = outcomes(self.plan, self.issue.sightings)
        chosen = None if self.group is None else self.group.group
        if self.picture is None:
            drawn = on_disc(self.plan, later, self.issue.simulated, chosen)
        else:
            source = "" if is_frame else data_address(self.picture)
            drawn = on_picture(self.plan, self.picture, source, chosen)
        return answered(drawn, self.sentence())

    def frame(self, **changes: Any) -> dict[str, Figure]:
        return {"disc": replace(self, **changes).figure(is_frame=True)}

    @property
    def _seen_from(self) -> str:
        view = view_of(self.plan)
        place = f", seen from {location(view.lon, view.lat)} at {view.distance:.2g} au"
        return place * (self.observer is not None)

    @property
    def about(self) -> str:
        return f"From the report of {self.issue.issued:%Y-%m-%d}{self._seen_from}"

    def code(self) -> str:
        issue = self.issue
        assert issue.training
        training, until = issue.training
        names = sorted({"TrackModel", "plan_pointing", training, issue.code.partition("(")[0]})
        hints = "from oobcore.tables import Hints\n" if "hints=" in issue.code else ""
        return (
            f"from oobcore.sunspots import {', '.join(names)}\n{hints}\n"
            f"tracks = {training}()\n"
            f'model = TrackModel(random_state=0).fit(tracks[tracks.time < "{until}"])\n'
            f"sightings = {issue.code}\n"
            f'result = plan_pointing(model, sightings, "{self.time.isoformat()}", {self.alpha}, '
            f"observer={self.observer}, field_of_view={self.field}, "
            f'issued="{issue.issued.isoformat()}").table\nprint(result)'
        )
