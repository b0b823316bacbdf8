"""The settings of each study. One definition gives the flag, the argument and the JSON key."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from msgo_jax.data.cases import CASES, DE_FOR_EMISSION, WEIGHTS
from msgo_jax.errors import InputError, suggestion
from msgo_jax.plant.messages import describe_error
from msgo_jax.search.params import DEParams, MSGOParams, PSOParams, SCAParams, SGOParams
from msgo_jax.search.registry import NAMES, PAPERS

PHASES = 2  # MSGO's evaluations of an individual in one iteration: the measure of every budget
MSGO_TUNED = ("alpha", "beta", "delta_max")  # section 5.1 tunes these, in this order
_BUILT_IN = f"{', '.join(NAMES[:-1])} or {NAMES[-1]}."
_MSGO, _SGO, _PSO, _DE, _SCA = MSGOParams(), SGOParams(), PSOParams(), DEParams(), SCAParams()

Real = Annotated[float, Field(strict=True)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Factor = Annotated[float, Field(strict=True, ge=0, le=1e6)]
Objective = Literal["cost", "emission", "weighted", "combined"]


def _whole(least: int, most: int) -> Any:
    return Field(strict=True, ge=least, le=most)


def _distinct(values: tuple) -> tuple:
    if not values:
        raise ValueError("the list is empty.")
    if len(set(values)) < len(values):
        raise ValueError(f"{max(values, key=values.count)!r} is listed twice.")
    return values


def _lists(given: Any) -> Any:
    """A mapping, or text such as "a=1,2,b=3", as a list of numbers for each name."""
    if isinstance(given, Mapping):
        return {k: v if isinstance(v := _plain(x), list) else [v] for k, x in given.items()}
    if not isinstance(given, str):
        return given
    lists: dict[str, list[float]] = {}
    name = ""
    try:
        for entry in given.split(","):
            if "=" in entry:
                name, _, entry = map(str.strip, entry.rpartition("="))
            lists.setdefault(name, []).append(float(entry))
    except ValueError:
        name = ""
    if not name or "" in lists:
        raise ValueError(f"write NAME=NUMBER, with commas between, not {reprlib.repr(given)}.")
    return lists


def _singles(given: Any) -> Any:
    if not isinstance(lists := _lists(given), dict):
        return lists
    for name, values in lists.items():
        if len(values) != 1:
            raise ValueError(f"{name} needs one number, not {len(values)}. `tune` tries several.")
    return {name: values[0] for name, values in lists.items()}


Runs = Annotated[int, _whole(1, 1_000_000)]
Seed = Annotated[int, _whole(0, 2**62)]
Shares = Annotated[tuple[Share, ...], Field(max_length=10_000), AfterValidator(_distinct)]
Factors = Annotated[tuple[Factor, ...], Field(max_length=10_000), AfterValidator(_distinct)]
Reals = Annotated[tuple[Real, ...], Field(max_length=10_000), AfterValidator(_distinct)]
Names = Annotated[tuple[str, ...], AfterValidator(_distinct)]
Case = Annotated[
    str | None, Field(description="C1a to C4c: a system, an objective and Table 1's settings.")
]
TimeLimit = Annotated[Real, Field(ge=0, description="Seconds for the proof.")]
Gap = Annotated[
    Share, Field(description="The relative gap at which the proof may stop, as in 1e-3.")
]


class Settings(BaseModel):
    """Validated, immutable settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    command: ClassVar[str]

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """What a stored study means by a key that it lacks."""
        return cls.model_construct().model_dump(mode="json")


class RunSettings(Settings):
    """What every search has."""

    case: Case = None
    runs: Runs = Field(50, description="Independent runs.")
    seed: Seed = Field(0, description="Run i draws from fold_in(key(seed), i).")
    population: Annotated[int, _whole(1, 100_000)] = Field(50, description="Individuals of a run.")
    iterations: Annotated[int, _whole(1, 2_000_000)] = Field(
        350,
        description="Iterations of a run. Unless it is given, an algorithm that spends half as "
        "many evaluations on one as MSGO gets twice as many; in compare it always does.",
    )
    eta: Factor = Field(_MSGO.eta, description="MSGO: the index η of the HDP operator.")


class AlgorithmSettings(RunSettings):
    """The hyperparameters of the built-in algorithms."""

    alpha: Share = Field(_MSGO.alpha, description="MSGO: the chance α of a large HDP step.")
    beta: Share = Field(_MSGO.beta, description="MSGO: the chance β of HDP rather than chaos.")
    delta_max: Factor = Field(_MSGO.delta_max, description="MSGO: steps from δ_max up fade.")
    sgo_c: Share = Field(_SGO.c, description="SGO: the self-introspection c.")
    pso_c1: Factor = Field(_PSO.c1, description="PSO: the pull to a particle's own best.")
    pso_c2: Factor = Field(_PSO.c2, description="PSO: the pull to the swarm's best.")
    pso_w_min: Factor = Field(_PSO.w_min, description="PSO: the last inertia weight.")
    pso_w_max: Factor = Field(_PSO.w_max, description="PSO: the first inertia weight.")
    pso_v_max: Factor = Field(_PSO.v_max, description="PSO: the top speed, in shares of a range.")
    de_cr: Share = Field(_DE.cr, description="DE: the crossover rate; 0.2 for emission.")
    de_f: Factor = Field(_DE.f, description="DE: the scale of the difference; 0.4 for emission.")
    sca_a: Factor = Field(_SCA.a, description="SCA: the first amplitude.")
    params: Annotated[dict[str, Real], BeforeValidator(_singles)] | None = Field(
        None, description="The hyperparameters of any algorithm, as in gwo.a=1.5,woa.b=2."
    )


class ObjectiveSettings(Settings):
    """What is minimised."""

    objective: Objective = Field(
        "cost",
        description="cost, emission, weighted (eq. 20) or combined (priced emission).",
    )
    weight: Share = Field(0.5, description="The cost's weight in the weighted objective.")
    emission_price: Annotated[Real, Field(ge=0, le=1e15)] | None = Field(
        None,
        description="The money for one unit of emission in the combined objective. Without it, "
        "the max/max price penalty factor at this demand.",
    )


class SolveSettings(AlgorithmSettings, ObjectiveSettings):
    command = "solve"

    algorithm: str = Field("msgo", description=_BUILT_IN)
    emission_cap: Real | None = Field(None, description="The most emission that is allowed.")
    search: bool = Field(True, description="Run the algorithm. The optimum does not need it.")
    refine: bool = Field(True, description="Refine the search's best to the optimum.")
    certify: bool = Field(True, description="Prove a lower bound.")
    time_limit: TimeLimit = 30.0
    gap: Gap = 1e-7

    @model_validator(mode="after")
    def _check_cap(self) -> Self:
        if self.emission_cap is not None and self.objective != "cost":
            raise ValueError(f"emission_cap needs the objective cost, not {self.objective}.")
        if not (self.search or self.refine):
            raise ValueError("without the search and the refinement, nothing finds a dispatch.")
        return self


class ParetoSettings(AlgorithmSettings):
    command = "pareto"

    algorithm: str = Field("msgo", description=_BUILT_IN)
    weights: Shares = Field(WEIGHTS, description="The cost's weights, from 0 to 1.")
    refine: bool = Field(True, description="Refine each point to the optimum.")
    certify: bool = Field(False, description="Prove a lower bound for each point.")
    time_limit: TimeLimit = 30.0
    gap: Gap = 1e-7


class CompareSettings(AlgorithmSettings, ObjectiveSettings):
    command = "compare"

    algorithms: Names = Field(PAPERS, description=f"Two or more of {_BUILT_IN}")
    certify: bool = Field(False, description="Say how far each algorithm is from the optimum.")
    success_tolerance: Share = Field(
        1e-4, description="With --certify, a run succeeds within this share of the optimum."
    )
    time_limit: TimeLimit = 30.0
    gap: Gap = 1e-7

    @model_validator(mode="after")
    def _check_test(self) -> Self:
        if len(self.algorithms) < 2:
            raise ValueError("a comparison needs at least two algorithms.")
        return self


class TuneSettings(RunSettings, ObjectiveSettings):
    command = "tune"

    runs: Runs = Field(25, description="Runs of each setting.")
    algorithm: str = Field("msgo", description=_BUILT_IN)
    params: Annotated[dict[str, Reals], BeforeValidator(_lists)] | None = Field(
        None, description="The values to try instead of the next three, as in cr=0.1,0.9,f=0.4,0.8."
    )
    alphas: Shares = Field((0, 0.25, 0.5, 0.75, 1), description="The values of α to try.")
    betas: Shares = Field((0, 0.25, 0.5, 0.75, 1), description="The values of β to try.")
    delta_maxes: Factors = Field((1.2, 1.5, 2), description="The values of δ_max to try.")
    grid: bool = Field(False, description="Try every combination, not one parameter at a time.")


class ReproduceSettings(Settings):
    command = "reproduce"

    cases: Names = Field(tuple(CASES), description="The cases to run.")
    runs: Annotated[int, _whole(2, 1000)] = Field(
        50, description="Runs of each algorithm, case and weight."
    )
    seed: Seed = Field(0, description="Run i draws from fold_in(key(seed), i).")
    time_limit: TimeLimit = 30.0
    gap: Gap = 1e-7


class EvaluateSettings(ObjectiveSettings):
    command = "evaluate"

    case: Case = None
    emission_cap: Real | None = Field(None, description="The most emission that is allowed.")
    tolerance: Factor = Field(1e-3, description="The MW by which a constraint may be missed.")
    certify: bool = Field(False, description="Say how far the dispatch is from the optimum.")
    time_limit: TimeLimit = 30.0
    gap: Gap = 1e-7


S = TypeVar("S", bound=Settings)


def case_name(name: Any) -> str:
    """The paper's spelling of a case."""
    for known in CASES:
        if str(name).lower() == known.lower():
            return known
    raise InputError(f"Unknown case {reprlib.repr(name)}. Known: {', '.join(CASES)}.")


def resolve(kind: type[S], given: Mapping[str, Any], phases: int = PHASES) -> S:
    """`given` over the settings of its case, over the defaults. None means not given.

    Unless `iterations` is given, an algorithm of `phases` gets as many as spend MSGO's budget.
    """
    given = {key: _plain(value) for key, value in given.items() if value is not None}
    for key in given.keys() - kind.model_fields.keys():
        raise InputError(f"Unknown setting {key!r}.{suggestion(key, kind.model_fields)}")
    if "case" in given:
        given["case"] = case_name(given["case"])
    if isinstance(given.get("cases"), list):
        given["cases"] = [case_name(name) for name in given["cases"]]
    implied = dict(CASES.get(given.get("case"), {}))  # type: ignore[arg-type]
    objective = given.get("objective", implied.get("objective", "cost"))
    for key, needed in (("weight", "weighted"), ("emission_price", "combined")):
        if key in given and objective != needed:
            raise InputError(f"{key} needs the objective {needed}, not {objective}.")
    if "params" in given and (clash := given.keys() & {"alphas", "betas", "delta_maxes"}):
        raise InputError(
            f"Give the values to try either in {min(clash)} or in params, not in both."
        )
    if objective == "emission":
        implied |= DE_FOR_EMISSION
    iterations = implied.get("iterations", RunSettings.model_fields["iterations"].default)
    implied["iterations"] = max(PHASES * iterations // max(phases, 1), 1)
    implied = {key: value for key, value in implied.items() if key in kind.model_fields}
    try:
        return kind.model_validate(implied | given)
    except ValidationError as failure:
        error = failure.errors()[0]
        named = f"{error['loc'][0]}: " if error["type"] == "value_error" and error["loc"] else ""
        raise InputError(named + describe_error(error, list(error["loc"]), kind)) from None


def _plain(value: Any) -> Any:
    """NumPy's and JAX's numbers and arrays as Python's."""
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
