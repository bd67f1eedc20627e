"""The roles of a table's columns: as the user gives them, or else guessed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from oobcore.regression._dependence import Guess, guess_cluster, guess_time
from oobcore.regression._guess import guess_predictors, guess_response, guess_space, holds_direction
from oobcore.runtime.english import listed
from oobcore.runtime.notes import Note
from oobcore.tables.schema.headers import find_columns, is_identifier
from oobcore.tables.table import Table


@dataclass(frozen=True)
class Roles:
    """The columns in each role, spelled as in the table, and the kind of the response's space."""

    response: list[str]
    predictors: list[str]
    space: str
    cluster: str | None
    time: str | None
    start: list[str]

    def check(self) -> None:
        """Refuse roles with no predictor, or with a response that has a second role."""
        if not self.predictors:
            raise ValueError(
                "No predictor is chosen. Choose at least one column beside the response."
            )
        for role, columns in (
            ("predictor", self.predictors),
            ("starting point", self.start),
            ("cluster or time", [self.cluster, self.time]),
        ):
            if shared := [column for column in self.response if column in columns]:
                raise ValueError(
                    f"{shared[0]} is both a {role} and a response. Choose one role for it."
                )


def choose_roles(
    table: Table,
    response: Sequence[str] | None = None,
    predictors: Sequence[str] | None = None,
    space: str | None = None,
    cluster: str | Literal[False] | None = None,
    time: str | Literal[False] | None = None,
    start: Sequence[str] | None = None,
) -> tuple[Roles, list[Note]]:
    """Guess each role that is None, as `analyze_table` does. Returns their notes too."""
    response, notes = (
        guess_response(table) if response is None else (find_columns(table, response), [])
    )
    predictors = None if predictors is None else find_columns(table, predictors)
    start = [] if start is None else find_columns(table, start)
    clusters = (
        guess_cluster(table, response, predictors) if cluster is None else _given(table, cluster)
    )
    times = guess_time(table, response) if time is None else _given(table, time)
    if predictors is None:
        predictors = guess_predictors(table, [*response, clusters.column or ""], response)

    notes += [guess.note for guess in (clusters, times) if guess.note]
    if not space:
        space = guess_space(table, response)
        if space == "numbers" and holds_direction(table, response):
            space = "product"
        if space == "unit-vectors" and len(response) == 4:
            text = (
                f"{', '.join(response)} are read as unit vectors. If they are quaternions, for "
                "which q and -q are the same, choose the space rotation."
            )
            notes.append(Note("response space", text))
    return Roles(response, predictors, space, clusters.column, times.column, start), notes


def _given(table: Table, name: str | Literal[False]) -> Guess:
    return Guess(find_columns(table, name)[0] if name else None)


def note_unused_columns(table: Table, roles: Roles) -> None:
    """Name the columns that vary and have no role, other than identifiers."""
    used = {*roles.response, *roles.predictors, *roles.start, roles.cluster, roles.time}
    unused = [
        column
        for column in table.columns
        if column not in used
        and not is_identifier(table, column)
        and table.cells[column].nunique() > 1
    ]
    if unused:
        text = f"Not used as predictors unless you choose them: {listed(unused)}."
        table.log.note("unused columns", text, "info")
