"""The table of regrets: each future's own best plan, and the hedged plan, priced in every future."""

from dataclasses import replace
from itertools import count, product

import pandas as pd

from gepcli.case.case import Case
from gepcli.control import Control
from gepcli.methods.registry import run
from gepcli.results.futures import FUTURES, OWN_PLANS, SIZES
from gepcli.results.result import Result
from gepcli.uncertainty.futures import leaves
from gepcli.workers.executor import Local, executor

HEDGED = "hedged"
COLUMNS = ["plan", "future", "probability", "status", "cost", "best_cost", "regret", "diagnosis"]


def regrets(result: Result, control: Control) -> pd.DataFrame:
    """A future's own plan is held to the end, also where another future has become known."""
    futures, plans = result._tables[FUTURES].set_index("future"), result._tables[OWN_PLANS]
    cases = {leaf.name: leaf.case for leaf in leaves(result._case)}
    held = {name: plans[plans["future"] == name].assign(future="").fillna(dict.fromkeys(SIZES, 0.0)) for name in cases}
    planned = futures.index[futures["best_cost"].notna()]
    pairs, done = list(product(planned, cases)), count(1)

    def tick() -> None:
        control.advance(next(done) / len(pairs))

    control.stage("pricing each future's own plan in the others")
    priced = executor().map(
        _priced, control, [replace(cases[name], plan=held[own]) for own, name in pairs], Local(tick)
    )
    rows = [{"plan": f"best for {own}", "future": name, **row} for (own, name), row in zip(pairs, priced, strict=True)]
    rows += [
        {"plan": HEDGED, "future": name, "status": result.status, "cost": cost}
        for name, cost in futures["cost"].items()
    ]
    table = pd.DataFrame(rows).astype({"cost": float}).join(futures[["probability", "best_cost"]], on="future")
    # Within the gap, another plan can beat a future's own.
    best = table.groupby("future")["cost"].transform("min").clip(upper=table["best_cost"])
    return table.assign(best_cost=best, regret=table["cost"] - best).reindex(columns=COLUMNS)


def _priced(control: Control, case: Case) -> dict[str, object]:
    result = run(case, Control(interrupted=control.interrupted))
    return {"status": result.status, "cost": result.objective, "diagnosis": " ".join(result.summary["diagnosis"][:1])}
