"""The keys that choose a scenario, which the Simulations and Coverage pages share."""

from oobcore.dashboard.shared_keys import Fitted
from oobcore.dashboard.view import Choice
from oobcore.simulation import scenario as make_scenario

NAMES = {
    "sphere": "Sphere",
    "sphere-uniform": "Sphere, uniform angle",
    "hyperboloid": "Hyperboloid",
    "spd-ai": "Matrices, affine-invariant",
    "spd-lc": "Matrices, log-Cholesky",
    "spd-le": "Matrices, log-Euclidean",
    "linear": "Linear model",
    "multivariate": "Linear model, q responses",
    "wasserstein": "Distributions (Wasserstein)",
    "heteroscedastic": "Uneven noise",
    "tilted": "Errors that tilt with x",
    "two-modes": "Two modes",
}
# For each parameter: its label, its help, and the values on offer beside those studied.
PARAMETERS = {
    "kappa": ("Concentration κ", "Higher is less noisy.", (10, 20, 100, 500)),
    "df": (
        "Degrees of freedom d",
        "Of the Wishart distribution. Higher is less noisy.",
        (10, 30, 100),
    ),
    "sigma": (
        "Noise σ",
        "The noise's standard deviation. The paper has √3/2 and √3.",
        (0.25, 0.5, 3),
    ),
    "q": ("Dimension q", "The number of responses.", (2, 3)),
    "noise": ("Noise", "The standard deviation of each distribution's mean.", (0.1, 0.75)),
    "elongation": ("Elongation", "How many times longer than wide the noise is.", (1, 2, 10)),
    "gap": ("Gap", "The distance between the two modes.", (0.5, 1, 4)),
    "ratio": (
        "Noise ratio",
        "How many times the noise grows along x. Above 1, the paper's assumption fails.",
        (1, 2, 8),
    ),
}


def symbol(name: str) -> str:
    """The last word of the parameter's label: κ, d, q and so on."""
    return PARAMETERS[make_scenario(name).parameter][0].split()[-1]


def described(name: str, value: float) -> str:
    return f"{NAMES[name]}, {symbol(name)} = {value:.3g}"


def _values(name: str) -> dict[float, str]:
    source = make_scenario(name)
    values = sorted(map(float, {*source.values, *PARAMETERS[source.parameter][2]}))
    return {value: f"{value:.3g}" for value in values}


class ScenarioView(Fitted):
    scenario = Choice(
        "Scenario", "The simulated distribution of predictor and response.", "sphere", among=NAMES
    )
    value = Choice[float](
        lambda view: PARAMETERS[view.parameter][0],
        lambda view: PARAMETERS[view.parameter][1],
        lambda view: float(
            {"q": 5, "df": 15}.get(view.parameter, make_scenario(view.scenario).value)
        ),
        name=lambda view: view.parameter,
        among=lambda view: _values(view.scenario),
    )

    @property
    def parameter(self) -> str:
        return make_scenario(self.scenario).parameter
