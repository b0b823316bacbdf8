"""The paper's Tables 2 to 16 with our figures beside its own, and the report that holds them."""

from collections.abc import Iterator, Mapping

from msgo_jax.data import printed, published
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.report.labels import subject, with_unit
from msgo_jax.report.table import Block, Cell, Number, Table, as_markdown
from msgo_jax.report.tables.comparison import too_few_runs, verdict
from msgo_jax.schema.results import Point, Reproduction
from msgo_jax.studies.paper import claims
from msgo_jax.studies.paper.msgo_vs_sgo import front_duel, pair_test, unadjusted_winner
from msgo_jax.studies.stages.points import figures

TABLES = ("claims", "savings", "wind_effect", *(f"table{number:02d}" for number in range(2, 17)))
_PAIR = ("sgo", "msgo")


def summary_blocks(result: Reproduction) -> Iterator[Block]:
    """The verdicts, then the tables. The wide tables of dispatches are for files only."""
    verdicts = [claim.holds for claim in result.claims]
    undecided = f", and {verdicts.count(None)} need more runs" if None in verdicts else ""
    yield (
        f"From {result.settings.runs} runs with seed {result.settings.seed}, "
        f"{verdicts.count(True)} of the paper's claims hold and {verdicts.count(False)} do "
        f"not{undecided}. Every algorithm's figures are its own, without refinement."
    )
    wording = {True: "holds", False: "does not hold", None: "too few runs"}
    rows = [[claim.claim, wording[claim.holds], claim.evidence] for claim in result.claims]
    yield Table("claims", "The paper's claims", ["Claim", "Verdict", "Our numbers"], rows)
    tables = [
        *(_dispatches(result, number) for number in (2, 3, 4)),
        *sorted((_statistics(result, case) for case in result.comparisons), key=lambda t: t.name),
        *(make(result) for make in (_wilcoxon, _compromises, _duels, _fronts, _savings, _wind)),
    ]
    yield from (table for table in tables if table.rows)
    if result.comparisons:
        yield (
            "PSO, DE and SCA are the textbook forms at an equal number of evaluations. The paper "
            "gives their settings for C3b, C4a and C4b; elsewhere they use C4a's for cost and "
            "C3b's for emission. The optimum comes from refinement and its proof, not from MSGO. "
            "The paper's dispatches fall up to 1.3e-5 MW short of the demand, so some of its "
            "values lie just below the optimum."
        )


def markdown_report(result: Reproduction, pictures: Mapping[str, str]) -> str:
    """The whole report. `pictures` maps each figure's file to its caption."""
    parts = ["# Reproduction of Secui et al., Sustainability 2024, 16, 397"]
    parts += map(as_markdown, summary_blocks(result))
    parts.append("## Figures")
    parts += [
        f"![{caption}]({file})\n\n{as_markdown(caption)}" for file, caption in pictures.items()
    ]
    versions = ", ".join(f"{key} {value}" for key, value in result.environment.items())
    return "\n\n".join([*parts, "## Environment", as_markdown(versions)]) + "\n"


def _our_point(result: Reproduction, case: str, algorithm: str) -> Point | None:
    if case in result.fronts:
        return result.fronts[case][algorithm].compromise
    if case not in result.comparisons:
        return None
    system, search = result.comparisons[case].system, result.comparisons[case].algorithms[algorithm]
    assert system is not None
    return Point(**figures(system, make_problem(system), search.dispatches[search.values.argmin()]))


def _dispatches(result: Reproduction, number: int) -> Table:
    header, columns = ["Output (MW)"], []
    for paper in sorted(published()["dispatches"], key=lambda row: row["case"]):
        case, algorithm = paper["case"], paper["algorithm"]
        if paper["table"] == number and (ours := _our_point(result, case, algorithm)):
            for source, point in (("ours", dict(ours)), ("paper", paper)):
                header.append(f"{case} {algorithm.upper()} {source}")
                columns.append([*point["dispatch"], *map(point.get, ("cost", "emission", "loss"))])
    names = [f"Unit {i + 1}" for i in range(len(columns[0]) - 3)] if columns else []
    names += ["Cost ($/h)", f"Emission ({'lb/h' if number == 2 else 't/h'})", "Loss (MW)"]
    rows: list[list[Cell]] = [
        [name, *map(Number, values)]
        for name, values in zip(names, zip(*columns, strict=True), strict=bool(columns))
    ]
    title = f"Table {number}. Best dispatches and compromises"
    return Table(f"table{number:02d}", title, header, rows, shown=False)


def _statistics(result: Reproduction, case: str) -> Table:
    found, optimum = result.comparisons[case], result.optima[case]
    proven = optimum.certificate is not None and optimum.certificate.status == "optimal"
    rows: list[list[Cell]] = []
    for name, search in found.algorithms.items():
        paper = printed("statistics", case=case, algorithm=name)
        for source, row in (("ours", dict(search)), ("paper", paper)):
            if row:
                values = [Number(row[key]) for key in ("best", "mean", "worst")]
                spread = Number(row["std"], ",.3g" if row["std"] < 100 else ",.0f")
                rows.append([name.upper(), source, *values, spread, Number(optimum.best.value)])
    number = printed("statistics", case=case)["table"]
    title = f"Table {number}. {case}: {with_unit(*subject(found)[1:])}"
    header = ["Algorithm", "Source", "Best", "Mean", "Worst", "Std"]
    return Table(
        f"table{number:02d}", title, [*header, "Optimum" if proven else "Best known"], rows, keys=2
    )


def _wilcoxon(result: Reproduction) -> Table:
    notes = too_few_runs(result.settings.runs)
    keys = {"mean_rank_negative": ".2f", "mean_rank_positive": ".2f", "p_value": ".3g"}
    rows: list[list[Cell]] = []
    for case, found in result.comparisons.items():
        test, paper = pair_test(found, "sgo"), printed("wilcoxon", case=case)
        ours = verdict(test, unadjusted_winner(test), not notes)
        winners = ours, "MSGO" if paper["p_value"] < 0.01 else "not significant"
        for source, row, winner in zip(
            ("ours", "paper"), (dict(test), paper), winners, strict=True
        ):
            values = [Number(row[key], style) for key, style in keys.items()]
            rows.append([case, source, *values, winner])
    title = "Table 13. MSGO against SGO by Wilcoxon's test (the paper rounds p to three decimals)"
    return Table("table13", title, ["Case", "Source", "R−", "R+", "p", "Winner"], rows, notes=notes)


def _compromises(result: Reproduction) -> Table:
    keys = {"weight": "g", "cost": ",.4f", "emission": ",.4f", "membership": ".5f"}
    rows: list[list[Cell]] = [
        [case, name.upper(), source, *(Number(row[key], style) for key, style in keys.items())]
        for case, fronts in result.fronts.items()
        for name in _PAIR
        for source, row in (
            ("ours", dict(fronts[name].compromise)),
            ("paper", {"weight": 0.5} | printed("compromises", case=case, algorithm=name)),
        )
    ]
    header = ["Case", "Algorithm", "Source", "Weight", "Cost ($/h)", "Emission", "μ_max"]
    title = "Table 14. Best compromises (emission in lb/h for C1c, else t/h)"
    return Table("table14", title, header, rows)


def _duels(result: Reproduction) -> Table:
    rows: list[list[Cell]] = []
    for case, fronts in result.fronts.items():
        duel = front_duel(fronts)
        ours = {**duel.membership, "winner": duel.winner}
        for source, row in (("ours", ours), ("paper", printed("duels", case=case))):
            shares = [Number(row[name], ".6f") for name in _PAIR]  # type: ignore[arg-type]
            winner = str(row["winner"]).upper() if row["winner"] else "neither"
            rows.append([case, source, *shares, winner])
    title = "Table 15. μ of both compromises within MSGO's front (none where one is dominated)"
    return Table("table15", title, ["Case", "Source", "SGO", "MSGO", "Winner"], rows)


def _fronts(result: Reproduction) -> Table:
    rows: list[list[Cell]] = []
    for case, fronts in result.fronts.items():
        duel, paper = front_duel(fronts), printed("fronts", case=case)
        volumes = [duel.hypervolume[name] for name in _PAIR]
        covers = [100 * duel.covers[name] for name in _PAIR]
        theirs = [paper[f"hypervolume_{name}"] for name in _PAIR]
        theirs += [paper["sgo_covers_msgo"], paper["msgo_covers_sgo"]]
        for source, values in (("ours", volumes + covers), ("paper", theirs)):
            rows.append([case, source, *map(Number, values, (".4f", ".4f", ".2f", ".2f"))])
    header = ["Case", "Source", "HV SGO", "HV MSGO", "C(SGO, MSGO) %", "C(MSGO, SGO) %"]
    title = (
        "Table 16. Hypervolume and C-metric (ours: both fronts scaled alike to 0..1, reference "
        "point (1.1, 1.1); the paper's is unknown, so its hypervolumes do not compare)"
    )
    return Table("table16", title, header, rows)


def _savings(result: Reproduction) -> Table:
    rows: list[list[Cell]] = [
        [case, *(Number(value, ",.2f") for value in claims.saving(case, result.comparisons[case]))]
        for case in claims.SAVING_CASES
        if case in result.comparisons
    ]
    return Table("savings", "MSGO's mean saving over SGO ($/h)", ["Case", "Ours", "Paper"], rows)


def _wind(result: Reproduction) -> Table:
    rows: list[list[Cell]] = []
    for objective, without, windy, paper in claims.WIND_EFFECTS:
        if {without, windy} <= result.comparisons.keys():
            ours = claims.wind_effect(result.comparisons[without], result.comparisons[windy])
            exact = 100 * (1 - result.optima[windy].best.value / result.optima[without].best.value)
            rows.append([objective, *(Number(value, ".2f") for value in (ours, paper, exact))])
    header = ["Objective", "Our MSGO", "Paper", "Optima"]
    return Table("wind_effect", "Reduction by the wind farms (%)", header, rows)
