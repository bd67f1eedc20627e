"""Invented sunspot files in every format. Each holds the same region, seen on three days."""

import json

import pandas as pd

DAYS = [(5, -40), (6, -27), (7, -14)]  # day of March 2015, CMD


def srs(date, rows):
    return (
        ":Product: Solar Region Summary\n:Issued: 1999 Jan 01 0030 UTC\nSRS Number 64 Issued at "
        f"0030Z on {date}\nI.  Regions with Sunspots.  Locations Valid at 04/2400Z\nNmbr Location  "
        "Lo  Area  Z   LL   NN Mag Type\n"
        + ("\n".join(rows) or "None")
        + "\nIA. H-alpha Plages without Spots.\nNmbr  Location  Lo\n2290  N20W70   001\n"
        "II. Regions Due to Return\nNmbr Lat    Lo\n2280 S07    120\n10000 is a number in a "
        "sentence.\n"
    )


FILES = {
    "srs.txt": "".join(
        srs(f"{d:02} Mar 2015", [f"2345 S12E{-cmd}   {345 + d}  0080 Dso  05   04 Beta"])
        for d, cmd in DAYS
    ),
    "swpc.json": json.dumps(
        [
            {
                "observed_date": f"2015-03-0{d - 1}",
                "region": 2345,
                "latitude": -12,
                "longitude": -cmd,
                "carrington_longitude": 345 + d,
                "area": 80,
            }
            for d, cmd in reversed(DAYS)
        ]
    ),
    "dpd.txt": "".join(
        f"d 2015 03 0{d} 00 00 00\ng 2015 03 0{d} 00 00 00  12345          11   111    11    80 "
        f"-12.00 {345 + d:6.2f} {cmd:6.2f} 100.00 0.5000\n"
        for d, cmd in DAYS
    ),
    "greenwich.txt": "".join(
        f"2015 3 {d}.000   12345 B      0  111    0   80 0.500 100.0 {345 + d:5.1f} -12.0 "
        f"{cmd:5.1f}\r\r\n"
        for d, cmd in DAYS
    ),
    "hek.csv": "ar_noaanum,event_starttime,hgs_x,hgs_y,hgc_x,area_atdiskcenter\n"
    + "".join(
        f"12345,2015-03-0{d}T00:00:00,{cmd},-12,{d - 15},243494032\n" for d, cmd in DAYS + DAYS[:1]
    ),
    "sightings.csv": "Region;Date;Location;Carrington Longitude;Area\n"
    + "".join(f"12345;{d} March 2015;S12E{-cmd};{345 + d},0;80\n" for d, cmd in DAYS),
    "lives.csv": "group,birth_time,birth_lon,birth_lat,birth_cmd,birth_area,"
    "death_time,death_lon,death_lat,death_cmd,death_area\n"
    "12345,2015-03-05,350,12S,E40,80,2015-03-07,-8,S12,-14,80\n",
}


def year_of_reports(catalog, year):
    """{file name: daily report} for one year of a simulated catalogue: each group's two ends."""
    reports = {day: [] for day in pd.date_range(f"{year}-01-01", f"{year}-12-31", tz="UTC")}
    for number, group in enumerate(catalog[catalog.birth_time.dt.year == year].to_dict("records")):
        for end in ("birth", "death"):
            day, lat, cmd = (
                min(group[f"{end}_time"].floor("D"), max(reports)),
                group[f"{end}_lat"],
                group[f"{end}_cmd"],
            )
            place = f"{'NS'[lat < 0]}{abs(lat):02.0f}{'WE'[cmd < 0]}{abs(cmd):02.0f}"
            reports[day].append(
                f"{2000 + number} {place}   {group[f'{end}_lon']:03.0f}  "
                f"{group[f'{end}_area']:04.0f} Axx"
            )
    return {f"{day:%Y%m%d}SRS.txt": srs(f"{day:%d %b %Y}", rows) for day, rows in reports.items()}
