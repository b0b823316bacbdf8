"""What the studies return: frozen records whose attributes are the keys of `result.json`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from msgo_jax.plant.system import System
from msgo_jax.schema import settings as options
from msgo_jax.schema import views
from msgo_jax.schema.record import Dispatch, EachPeriod, Record, Vector, WholeSystem
from msgo_jax.schema.statistics import Distance, Friedman, FrontSearch, PairTest, Search, Trial

if TYPE_CHECKING:
    import pandas

FORMAT = 3  # the newest; a result has the format of its system


Price = float | tuple[float | None, ...] | None


class FarmOutcome(Record):
    """What a farm's schedule is expected to bring. With several periods, the costs are totals."""

    name: str
    scheduled: EachPeriod  # MW
    shortfall: EachPeriod  # E_o in MW
    surplus: EachPeriod  # E_u in MW
    direct_cost: float  # $/h
    reserve_cost: float
    penalty_cost: float


class StoreOutcome(Record):
    """A store's levels in MWh."""

    name: str
    energy_initial: float
    energy: EachPeriod  # at the period's end


class Point(Record):
    """A dispatch and what follows from it."""

    _SPARSE = ("solar", "reserve", "storage")

    dispatch: Dispatch
    cost: float  # $/h; with several periods the total in $, and the emission likewise
    emission: float | None  # None for a system without emission data
    loss: EachPeriod  # MW
    imbalance: EachPeriod  # generation less loss and demand, in MW
    wind: tuple[FarmOutcome, ...]
    solar: tuple[FarmOutcome, ...] = ()
    reserve: EachPeriod | None = None  # the MW that the units hold, if the system asks for any
    storage: tuple[StoreOutcome, ...] = ()


class Best(Point):
    """The best dispatch that is known."""

    value: float  # of the objective
    # The objective's rise for one more MW of demand; with periods, for one more MWh in each.
    marginal_price: Price
    reserve_price: Price = None  # its rise for one more MW of reserve, per hour

    def _omits(self, key: str, value: Any) -> bool:
        return self.reserve is None if key == "reserve_price" else super()._omits(key, value)


class Certificate(Record):
    """How far the best value can be from the optimum."""

    status: Literal["optimal", "bounded", "unavailable"]
    lower_bound: float | None
    gap: float | None  # the best value less the bound
    reason: str | None
    interrupted: bool = False


class Scaling(Record):
    """The cost and emission of the two extreme solutions, which scale eq. 20."""

    cost_min: float
    cost_max: float
    emission_min: float
    emission_max: float


class Result(Record):
    """What a command returns."""

    format: Literal[1, 2, 3] = 1
    command: str

    @model_validator(mode="before")
    @classmethod
    def _follow_system(cls, fields: Any) -> Any:
        system = fields.get("system") if isinstance(fields, dict) else None
        return {"format": system.format, **fields} if isinstance(system, System) else fields

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        system = getattr(self, "system", None)
        parts = [self, *dict(self).values(), *getattr(self, "points", ())]
        for point in (part for part in parts if isinstance(part, Point)):
            if system is not None and point.dispatch.shape != system.shape:
                raise ValueError(f"a dispatch does not fit the {len(system.units)} units.")
        return self

    def to_frame(self, name: str | None = None) -> "pandas.DataFrame":
        """The table that `--out` writes as `name`.csv; by default the dispatch. Needs pandas."""
        return views.to_frame(self, name)

    def __str__(self) -> str:
        return views.render(self, "text")

    def _repr_html_(self) -> str:
        return views.render(self, "html")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {', '.join(type(self).model_fields)}>"


class Study(Result):
    """The result of a command that searches."""

    environment: dict[str, Any]  # versions and devices
    # The wall time of compile, search, refine and certify. A comparison adds "search NAME", each
    # algorithm's share of the search, unless some of its runs came from a checkpoint.
    seconds: dict[str, float]


class Solution(Study):
    command: Literal["solve"] = "solve"
    system: WholeSystem
    settings: options.SolveSettings
    best: Best
    certificate: Certificate | None
    scaling: Scaling | None  # of the weighted objective
    search: Search | None  # None under --nosearch
    emission_price: float | None = None  # the one that the combined objective used


class Violation(Record):
    """One constraint that a dispatch misses."""

    _SPARSE = ("period",)

    kind: Literal[
        "balance",
        "p_min",
        "p_max",
        "available",
        "ramp_up",
        "ramp_down",
        "prohibited_zone",
        "reserve",
        "emission_cap",
        "energy_min",
        "energy_max",
        "energy_final",
    ]
    unit: str | None  # None for a constraint on all units
    index: int | None  # the unit's place in the dispatch, from 0
    size: float  # MW by which it is missed; MWh for a level, and the emission for its cap
    limit: float  # the nearest value that meets it
    saving: float | None = None  # what missing it saves, to first order; with `certify`
    period: int | None = None  # counted from 1, if the demand is a list


class Audit(Point, Result):
    command: Literal["evaluate"] = "evaluate"
    feasible: bool
    violations: tuple[Violation, ...]  # those beyond the tolerance
    optimum: Best | None = None  # this and the next three come with `certify`
    certificate: Certificate | None = None
    excess: float | None = None  # the dispatch's value less the optimum's
    bought_by: tuple[Violation, ...] = ()  # if it beats the bound: the causes, greatest first
    system: WholeSystem
    settings: options.EvaluateSettings
    emission_price: float | None = None  # the one that the combined objective used


class FrontPoint(Point):
    """The best dispatch for one weight."""

    weight: float
    membership: float  # eq. 21
    certificate: Certificate | None = None  # of Φ at this weight


class Front(Study):
    command: Literal["pareto"] = "pareto"
    system: WholeSystem
    settings: options.ParetoSettings
    points: Annotated[tuple[FrontPoint, ...], Field(min_length=1)]  # non-dominated, by rising cost
    compromise: FrontPoint
    hypervolume: float  # on axes scaled to 0..1 by `scaling`
    reference_point: tuple[float, float]  # on those axes
    scaling: Scaling
    search: FrontSearch


class TaskOutline(Record):
    """What is kept of a `pure.Task`. A search's `dispatches` are then its solutions."""

    name: str  # of the objective function
    lower: Vector
    upper: Vector


class Comparison(Study):
    _SPARSE = ("task",)

    command: Literal["compare"] = "compare"
    system: WholeSystem | None  # None if the algorithms ran on a `task`
    task: TaskOutline | None = None
    settings: options.CompareSettings
    tests: tuple[PairTest, ...]
    scaling: Scaling | None
    algorithms: dict[str, Search]
    friedman: Friedman | None = None  # None only in older files
    optimum: Best | None = None  # this and the next two come with `certify`
    certificate: Certificate | None = None  # unless it says optimal, `optimum` is the best known
    distances: dict[str, Distance] = Field(default_factory=dict)  # by algorithm
    emission_price: float | None = None  # the one that the combined objective used

    def seconds_of(self, algorithm: str) -> float | None:
        """The wall time of all runs of `algorithm`, without compilation, if it is known."""
        return self.seconds.get(f"search {algorithm}")

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if (self.system is None) == (self.task is None):
            raise ValueError("a comparison has either a system or a task.")
        return self


class Tuning(Study):
    command: Literal["tune"] = "tune"
    system: WholeSystem
    settings: options.TuneSettings
    best: Trial
    validation: Trial  # the best setting again, on `seed + 1`
    scaling: Scaling | None
    trials: tuple[Trial, ...]
    tuned: tuple[str, ...] = options.MSGO_TUNED  # the keys of `params` that were varied, in order
    emission_price: float | None = None  # the one that the combined objective used


class Claim(Record):
    """One of the paper's claims, and what this run's numbers say of it."""

    claim: str
    holds: bool | None  # None if there are too few runs to tell
    evidence: str


class Optimum(Record):
    """The refined best of a case, with its proof."""

    best: Best
    certificate: Certificate | None


class Reproduction(Study):
    command: Literal["reproduce"] = "reproduce"
    settings: options.ReproduceSettings
    claims: tuple[Claim, ...]
    optima: dict[str, Optimum]  # by case
    comparisons: dict[str, Comparison]  # by case
    fronts: dict[str, dict[str, Front]]  # by case and algorithm


class WindFit(Result):
    """A Weibull distribution fitted to the wind speeds above 0, in m/s."""

    command: Literal["fit-wind"] = "fit-wind"
    weibull_shape: float
    weibull_scale: float  # m/s
    samples: int  # the speeds that were fitted
    calms: int  # speeds of 0, which a Weibull distribution cannot hold
    gaps: int
    mean_speed: float
    histogram_edges: Vector
    histogram_density: Vector


KINDS: dict[str, type[Result]] = {
    kind.model_fields["command"].default: kind
    for kind in (Solution, Audit, Front, Comparison, Tuning, Reproduction, WindFit)
}


def interrupted(result: Result) -> bool:
    """Whether Ctrl-C cut one of the result's proofs short."""
    certificates = [
        getattr(part, "certificate", None) for part in getattr(result, "points", [result])
    ]
    return any(certificate and certificate.interrupted for certificate in certificates)
