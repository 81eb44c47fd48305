"""Plan several variants of one case, and judge all the plans on the same samples."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gepcli.case.case import Case
from gepcli.case.schema.case import KINDS
from gepcli.control import Control
from gepcli.drafts import check_table, locked
from gepcli.errors import CaseError, Fault, SolverError
from gepcli.exits import Exit, exit_of
from gepcli.methods.registry import planned_scenarios, run
from gepcli.milp.redispatch import NoDispatchError
from gepcli.report.saving import with_report
from gepcli.report.studies.compare import compare_page
from gepcli.report.studies.plans import Entry
from gepcli.results.files import replace_table
from gepcli.results.folder import check_target, holds_plan
from gepcli.results.futures import FUTURES, SIZES, has_futures
from gepcli.results.rescue import write_or_rescue
from gepcli.results.result import Result, read_result
from gepcli.studies.diff import read_built
from gepcli.studies.observer import Load, Observer
from gepcli.studies.regret import regrets
from gepcli.studies.stress import FAILURES, confidence_interval, in_each_year, stress
from gepcli.studies.transfer import Packed
from gepcli.uncertainty.scenarios import Scenarios
from gepcli.workers.task_queue import storing

TABLE_FILE, REGRET_FILE = "compare.csv", "regret.csv"
_STRESS = ("samples", "failures", "mean_cost", "lost_load_mwh", "forced_curtailment_mwh", *FAILURES, "warnings")


@dataclass(frozen=True)
class ComparedCase:
    case: Case
    settings: dict[str, str]
    """The values of the keys that vary, as the user wrote them."""

    @property
    def label(self) -> str:
        return label_of(self.case.method, self.settings)


def label_of(method: str, settings: Mapping[str, str]) -> str:
    return " ".join([method, *(f"{key}={value}" for key, value in settings.items())])


def compared_files(
    loads: Mapping[str, Load], methods: Sequence[Any], values: Mapping[str, Mapping[str, Any]]
) -> list[ComparedCase]:
    """The variants of each case, under its name. With no method named, any futures are planned for too."""
    variants: list[ComparedCase] = []
    faults: list[Fault] = []
    for name, load in loads.items():
        try:
            own = compared_cases(load, methods, values)
            if (
                not methods
                and "method" not in values
                and own[0].case.spec.futures
                and own[0].case.method != "stochastic"
            ):
                own += compared_cases(load, ["stochastic"], values)
        except CaseError as error:
            faults += error.faults
            continue
        variants += [ComparedCase(one.case, ({"case": name} if len(loads) > 1 else {}) | one.settings) for one in own]
    if faults:
        raise CaseError(faults)
    return variants


def compared_cases(load: Load, methods: Sequence[Any], values: Mapping[str, Mapping[str, Any]]) -> list[ComparedCase]:
    """Every method with every combination of the values, each under its text. All are checked before any is solved."""
    variants: dict[str, ComparedCase] = {}
    faults: list[Fault] = []
    for method, *texts in itertools.product(methods or [None], *values.values()):
        chosen = dict(zip(values, texts, strict=True))
        try:
            loaded = load(
                {key: values[key][text] for key, text in chosen.items()} | ({"method": method} if method else {})
            )
        except CaseError as error:
            faults += error.faults
            continue
        varied = {
            key: text
            for key, text in chosen.items()
            # Another method's settings change nothing, so they make no variant of this one.
            if len(values[key]) > 1 and key != "method"
            if not key.startswith("methods.") or f"{key}.".startswith(f"methods.{loaded.method}.")
        }
        variant = ComparedCase(loaded, varied)
        variants.setdefault(variant.label, variant)
    if faults:
        raise CaseError(faults)
    return list(variants.values())


class Comparison:
    """`run` writes each plan's folder, the table and the page, and leaves the rows and the worst exit status here."""

    def __init__(self, variants: list[ComparedCase], samples: int, folder: Path, observer: Observer) -> None:
        self.variants, self.samples, self.folder, self.observer = variants, samples, folder, observer
        self.targets = [folder / f"{number}-{variant.case.method}" for number, variant in enumerate(variants, 1)]
        self.keys = list(dict.fromkeys(key for variant in variants for key in variant.settings))
        self.entries: dict[int, Entry] = {}
        self.regrets: dict[str, pd.DataFrame] = {}
        """By the label of each variant that has futures."""
        self.exit_status = Exit.DONE

    @property
    def rows(self) -> list[Mapping[str, Any]]:
        return [entry.figures for _, entry in sorted(self.entries.items())]

    def run(self, scheduler: str | None, jobs: int | None) -> pd.DataFrame:
        path = self.folder / TABLE_FILE
        check_table(path, lambda header: header.startswith("method,") and ",status,objective,gap" in header)
        check_table(self.folder / REGRET_FILE, lambda header: header.startswith("plan,future,"))
        for target in self.targets:
            check_target(target)
        with locked(self.folder):
            self._in_turn() if jobs is None and scheduler is None else self._at_once(scheduler, jobs)
            self._price_in_futures(scheduler)
        table = pd.DataFrame(self.rows)
        table = table[list(dict.fromkeys(["method", *self.keys, *table.columns]))]
        table = table.astype({name: "Int64" for name in ("samples", "failures", *FAILURES) if name in table})
        replace_table(table.assign(message=[" ".join(one.messages) for _, one in sorted(self.entries.items())]), path)
        self.observer.tell(f"Wrote {path}")
        entries, cases = [entry for _, entry in sorted(self.entries.items())], [one.case for one in self.variants]
        page = partial(compare_page, cases[0].name, entries, [case.spec for case in cases], self.regrets)
        self.observer.draw(page, self.folder)
        if self.regrets:
            table.attrs["regret"] = self._all_regrets().to_dict("records")
        return table

    def _price_in_futures(self, scheduler: str | None) -> None:
        for number, variant in enumerate(self.variants):
            if variant.case.spec.plans_futures and self.entries[number].figures["objective"] is not None:
                with _on(scheduler), self.observer.solving() as control:
                    self.regrets[variant.label] = regrets(read_result(self.targets[number]), control)
        if self.regrets:
            replace_table(self._all_regrets(), self.folder / REGRET_FILE)
            self.observer.tell(f"Wrote {self.folder / REGRET_FILE}")
        else:
            (self.folder / REGRET_FILE).unlink(missing_ok=True)  # that of an earlier comparison

    def _all_regrets(self) -> pd.DataFrame:
        return pd.concat([own.assign(variant=label) for label, own in self.regrets.items()])

    def _in_turn(self) -> None:
        """In this process, where each plan and its samples may use every core."""
        scenarios, observer = planned_scenarios(self.variants[0].case), self.observer
        for number, variant in enumerate(self.variants):
            observer.tell(f"Plan {number + 1} of {len(self.variants)}: {variant.label}")
            with observer.solving() as control:
                result = run(variant.case, control)
                self._write(number, with_report(result, observer.warn) if observer.draws else result)
                if control.interrupted.is_set():
                    raise KeyboardInterrupt
                row = judged(variant, result, scenarios, self.samples, control)
            self._record(number, result.summary, row)

    def _at_once(self, scheduler: str | None, jobs: int | None) -> None:
        from gepcli.workers.scheduling import Crash, on_workers  # Dask is slow to import

        failures, work = [], partial(_on_worker, self.variants[0].case, self.samples, self.observer.draws)
        with storing() as store, ExitStack() as stack:
            tasks = [store.pack(partial(work, variant)) for variant in self.variants]
            for number, answer in on_workers(stack, store, tasks, scheduler, jobs):
                if isinstance(answer, Crash):
                    failures.append(f"{self.variants[number].label} failed: {answer.message}")
                    continue
                packed, row = answer
                self.observer.tell(f"Plan {number + 1} of {len(self.variants)}: {self.variants[number].label}")
                self._write(number, packed)
                self._record(number, packed.summary, row)
        if failures:
            raise SolverError("\n".join(failures))

    def _write(self, number: int, result: Result | Packed) -> None:
        if result.summary["objective"] is None and holds_plan(self.targets[number]):
            self.observer.tell(f"{self.targets[number]} still holds the plan of an earlier run.")
        elif isinstance(result, Result):
            write_or_rescue(result, self.targets[number])
        else:
            result.write(self.targets[number])

    def _record(self, number: int, summary: Mapping[str, Any], row: dict[str, Any]) -> None:
        variant, self.exit_status = self.variants[number], max(self.exit_status, exit_of(summary))
        warnings = dict.fromkeys([*summary["warnings"], *row.pop("warnings", [])])
        if self.samples and not shares_weather(self.variants[0].case, variant.case):
            warnings["Its renewables, periods or years differ from the first plan's, so its samples are its own."] = (
                None
            )
        for text in warnings:
            self.observer.warn(text)
        for sentence in summary["diagnosis"]:
            self.observer.tell(sentence)
        built = {} if row["objective"] is None else read_built(self.targets[number])
        told = [*warnings, *summary["diagnosis"]]
        self.entries[number] = Entry(variant.label, variant.settings, row["status"], row, built, told)


def _on(scheduler: str | None) -> AbstractContextManager[None]:
    if scheduler is None:
        return nullcontext()
    from gepcli.workers.remote import working_on

    return working_on(scheduler)


def _on_worker(first: Case, samples: int, draws: bool, variant: ComparedCase) -> tuple[Packed, dict[str, Any]]:
    """Samples follow from a case and its seed, so each worker draws those of the first variant for itself."""
    result = run(variant.case, Control())
    row = judged(variant, result, planned_scenarios(first), samples, Control())
    warn = row.setdefault("warnings", []).append
    return Packed.of(with_report(result, warn) if draws else result), row


def judged(variant: ComparedCase, result: Result, weather: Scenarios, samples: int, control: Control) -> dict[str, Any]:
    """One row of the comparison, with any `warnings` of its stress. Stores start as in the interval methods."""
    row: dict[str, Any] = {"method": variant.case.method, **variant.settings, "status": result.status}
    row |= {"objective": result.objective, "gap": result.summary["gap"]}
    if result.objective is None:
        return row
    plan, costs = result.plan, result.costs
    if has_futures(result):
        shares = result._tables[FUTURES].set_index("future")["probability"]
        plan = plan.assign(**{key: plan[key] * plan["future"].map(shares) for key in SIZES})
        costs = costs.assign(cost=costs["cost"] * costs["future"].map(shares))
        row |= {key: result.summary["metrics"][key] for key in ("expected_cost", "largest_regret")}
        row["criterion"] = result.summary["details"]["criterion"]
        if samples and any(farm.uncertainty.model_fields_set for farm in variant.case.spec.renewables.values()):
            row["warnings"] = ["A plan for several futures is stressed in one at a time: use gep stress --future."]
        samples = 0
    invested = costs[costs["term"].isin(["investment", "energy_investment"])]
    for kind in KINDS.values():
        if len(own := plan[plan["kind"] == kind]):
            row[f"investment_{kind}"] = float(invested["cost"][invested["asset"].isin(own["asset"])].sum())
            row[f"new_{kind}_mw"] = float(own["new_mw"].sum())
    if any(asset.retire for _, _, asset in variant.case.spec.assets()):
        row["retired_mw"] = float(plan["retired_mw"].sum())
    if (plan["kind"] == "storage").any():
        row["new_storage_mwh"] = float(plan["new_mwh"].sum())
    row |= {"investment": float(invested["cost"].sum()), "co2": result.summary["metrics"]["co2"]}
    if samples:
        own_weather = weather if shares_weather(weather.case, variant.case) else planned_scenarios(variant.case)
        try:
            test = partial(stress, result, samples, control, weather=own_weather, cyclic=False)
            report = in_each_year(variant.case, lambda year: test(year=year))
        except NoDispatchError as error:  # a store that was planned as cyclic may not manage from midway
            report = {"samples": samples, "failures": samples, "warnings": [f"Every sample fails. {error}"]}
        row |= {key: report.get(key) for key in _STRESS}
        if years := report.get("years"):
            row |= {key: max(one[key] for one in years) for key in ("failures", *FAILURES, *FAILURES.values())}
        row["failure_low"], row["failure_high"] = confidence_interval(row["failures"], samples)
    return row


def shares_weather(one: Case, other: Case) -> bool:
    """Whether samples drawn for one case make sense for the other."""
    paths = [("renewables", name, "availability") for name in one.spec.renewables]
    if any(load.uncertainty.is_stated for case in (one, other) for load in case.spec.loads.values()):
        if list(one.spec.loads.items()) != list(other.spec.loads.items()) or one.spec.horizon != other.spec.horizon:
            return False
        paths += [("loads", name, "demand") for name, load in one.spec.loads.items() if load.demand is not None]
    return (
        list(one.spec.renewables) == list(other.spec.renewables)
        and (one.spec.horizon == other.spec.horizon or None in (one.spec.horizon, other.spec.horizon))
        and np.array_equal(one.calendar.hours, other.calendar.hours)
        and one.calendar.period_steps == other.calendar.period_steps
        and all(np.array_equal(one.series[path], other.series[path]) for path in paths)
    )
