"""A coverage study that runs while it is watched."""

import cachetools
import pandas as pd
import streamlit as st

from oobcore.dashboard import address, shell
from oobcore.dashboard.coverage import answer
from oobcore.dashboard.coverage.keys import CoverageView
from oobcore.dashboard.screen import Screen
from oobcore.dashboard.waiting import working
from oobcore.simulation import Study, summarize
from oobcore.simulation.live import LiveStudy, rough_seconds
from oobcore.simulation.results import to_bytes

_MAX_SECONDS = 300


def command(study: Study) -> str:
    scenarios = ",".join(f"{name}={value:.10g}" for name, value in study.scenarios)
    return (
        f"oobcore coverage --scenarios {scenarios} --sizes {','.join(map(str, study.sizes))} "
        f"--replicates {study.replicates} --balls {','.join(study.balls)} --tuning {study.tuning} "
        f"--method {study.method} --seed {study.seed}"
    )


def _family(live: LiveStudy, view: CoverageView) -> pd.DataFrame:
    summary = summarize(live.results.query(f"alpha == {view.alpha}"))
    return answer.family_of(summary.assign(tuning=view.tuning), view)


def _buttons(live: LiveStudy, view: CoverageView) -> None:
    if live.is_finished:
        label, changes = "Run again, with new samples", {"seed": view.seed + 1, "run": True}
    else:
        label = "Stop" if view.run else "Continue" if live.done else "Start"
        changes = {"run": not view.run}
    st.button(label, "_run", on_click=address.propose, args=(changes,), type="primary")
    if live.done:
        shell.download_file(
            "Save results",
            lambda: to_bytes(live.study, live.results),
            "coverage.csv",
            True,
            ". It opens here again, and `oobcore coverage` resumes it.",
        )


def watch(view: CoverageView, screen: Screen) -> pd.DataFrame | None:
    """Run the view's study in short turns. Returns its summary, unless that is still changing."""
    study = view.study
    if rough_seconds(study) > _MAX_SECONDS:
        screen.top.warning(
            f"This would take about {rough_seconds(study) / 60:.0f} minutes, too long for a "
            "browser. Run it in a terminal, then open its coverage.csv under “A file”."
        )
        screen.picture.code(command(study), "bash", wrap_lines=True)
        return None
    studies = st.session_state.setdefault("_studies", cachetools.LRUCache(8))
    live = studies.setdefault(repr(study), LiveStudy(study))
    with screen.picture, working("Starting…"):
        live.advance(0.25 if view.run and not live.done else 0)
    # The buttons are outside the turns, each of which would withdraw the file of the turn before.
    with screen.controls.container(horizontal=True):
        _buttons(live, view)
    is_running = view.run and not live.is_finished
    is_first = [True]

    @st.fragment(run_every=0.2 if is_running else None)
    def turn() -> None:
        if not is_first:
            live.advance(0.8)
            if live.is_finished:
                st.rerun()
        is_first.clear()
        if not live.is_finished:
            st.progress(live.done / len(study), f"{live.done:,} of {len(study):,} samples")
        if live.done and view.value in set((family := _family(live, view)).value):
            answer.show(family, view, st.container())

    with screen.picture:
        turn()
    if not live.done:
        screen.say(
            f"Choose a study and press Start. This one takes about {rough_seconds(study):.0f} s."
        )
    return _family(live, view) if live.done and not is_running else None
