"""The picture of the lesson's sandbox."""

from oobcore.figures.globe import globe_figure, patches
from oobcore.figures.style import BALL, INK, RIVAL, Figure, dots, faded, hover
from oobcore.simulation.sandbox import LATTICE, Sandbox
from oobcore.spaces import to_lonlat


def sandbox_globe(sandbox: Sandbox, chosen: int | None) -> Figure:
    """Draw the points, which can be dragged, and from two on their centers and their ball."""
    space = sandbox.space
    points = sandbox.points
    under = []
    over = []
    if len(points) > 1:
        outline = space.boundary(sandbox.mean, sandbox.ball.radii[0], 120)
        under = [patches([outline], [sandbox.mean], BALL, "90% ball", 0.15, 2.5)]
        if len(outline) != 1 or len(sandbox.interior) == len(LATTICE):  # no one curve bounds it
            under.append(dots(sandbox.interior, faded(BALL, 0.35), "Inside the ball", 5))
        name = "Nearly a mean" if len(sandbox.near_means) else None
        under.append(dots(sandbox.near_means, faded(BALL, 0.7), name, 5, "cross"))
        over = [
            dots(sandbox.medoid[None], RIVAL, "Medoid", 28, "circle-open"),
            dots(sandbox.mean[None], BALL, "Fréchet mean", 14, "diamond"),
        ]
    if chosen is not None:
        under.append(dots(points[[chosen]], INK, "Chosen point", 16, "square-open"))
    rows = list(range(len(points)))
    names = [f"Point {row + 1}" for row in rows]
    handles = dots(points, INK, "Points", 10, customdata=rows, text=names, **hover("%{text}"))
    longest = max(space.a, space.c)
    title = "On the sphere" if space.a == space.c else f"On the spheroid ({space.a:g}, {space.c:g})"
    axes = [space.a / longest, space.c / longest]
    focus = [round(float(angle)) for angle in to_lonlat(sandbox.mean)] if over else None
    view = (0, 30, 1)
    return globe_figure([*under, handles, *over], title, True, 480, view, axes=axes, focus=focus)
