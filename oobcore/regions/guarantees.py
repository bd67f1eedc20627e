"""The line by which a result says whether its level is proved, asymptotic or only measured."""

MEASURED = "Measured only: no theorem gives these regions their level."
ASYMPTOTIC = "Asymptotic: for independent rows, coverage tends to the level as the rows grow."
PROVED = (
    "Proved: a new row that is exchangeable with the calibration rows is covered with a "
    "probability of at least the level."
)
PROVED_FOR_CLUSTERS = (
    "Proved: a random row of a new cluster that is exchangeable with the calibration clusters is "
    "covered with a probability of at least the level."
)


def proved_with(confidence: float, clustered: bool) -> str:
    """State the guarantee that is conditional on the training set."""
    units, rows = (
        ("clusters", "a random row of a new cluster") if clustered else ("rows", "a new row")
    )
    return (
        f"Proved: for independent {units} of one distribution, the coverage of {rows} given this "
        f"training set is at least the level, with probability {confidence:g}."
    )
