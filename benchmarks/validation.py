"""Run the bundled cases, and write their comparison with the papers into `docs/validation.md`."""

import re
from collections.abc import Iterator
from functools import cache

import gepcli
from benchmarks.harness import REPOSITORY

PAGE = REPOSITORY / "docs" / "validation.md"
Finding = tuple[str, str, str, bool]
"""What the paper finds, its figures, ours, and whether it holds here."""


@cache
def plan(file: str, **settings: object) -> gepcli.Result:
    overrides = {key.replace("__", ".").replace("srhd_", "srhd-"): value for key, value in settings.items()}
    if file.startswith(("ieee", "two-bus")):
        overrides["time.reduce.check"] = False
    return gepcli.solve(gepcli.load(REPOSITORY / "cases" / file, overrides))


def invested(result: gepcli.Result) -> float:
    return result.costs["cost"][result.costs["term"].str.endswith("investment")].sum()


def built(result: gepcli.Result, column: str = "new_mw", asset: str = "") -> float:
    return result.plan[column][result.plan["asset"].str.contains(asset)].sum()


def against(*figures: float, digits: int = 0) -> str:
    return " against ".join(f"{figure:,.{digits}f}" for figure in figures)


def bi_interval() -> Iterator[Finding]:
    """bi-interval: `ieee-rts` at 2 Mt of CO2"""

    def by(method: str, **more: str) -> gepcli.Result:
        return plan("ieee-rts/case.yaml", method=method, limits__co2=2e6, **more)

    mwh = built(by("bi-interval", storage_model="continuous"), "new_mwh"), built(by("bi-interval"), "new_mwh")
    yield "Continuous storage builds too few MWh", "1,891 against 2,245", against(*mwh), mwh[0] < mwh[1]
    ratio = invested(by("robust")) / invested(by("interval"))
    yield "`robust` invests as `interval` does", "100 %", f"{100 * ratio:.0f} %", abs(ratio - 1) < 0.02
    saving = 1 - invested(by("bi-interval")) / invested(by("interval"))
    yield "`bi-interval` invests less than half as much", "82 % less", f"{100 * saving:.0f} % less", saving > 0.5
    fails = [int(gepcli.stress(by(method))["failures"].iloc[0]) for method in ("bi-interval", "stochastic")]
    yield "It fails fewer of 1,000 samples than `stochastic`", "1 against 109", against(*fails), fails[0] < fails[1]


def chance() -> Iterator[Finding]:
    """chance-constrained: `ieee-24-storage`, with costs in thousands a day"""
    hydro, air, battery, mix = (plan(f"ieee-24-storage/{name}.yaml") for name in ("r1", "r2", "r3", "case"))
    daily = [one.summary["metrics"]["daily_total_cost"] / 1e3 for one in (hydro, air, battery, mix)]
    mw = built(battery), built(hydro)
    yield "Batteries need more MW than pumped hydro", "500 against 300", against(*mw), mw[0] > mw[1]
    pair = daily[2], min(daily[:2])
    yield "Batteries are the cheapest alone", "1,322 against 1,335", against(*pair), pair[0] < pair[1]
    pair = daily[3], min(daily[:3])
    yield "A mix is cheaper still", "1,305 against 1,322", against(*pair), pair[0] < pair[1]
    both = mix.summary["metrics"]["simultaneous_storage_mwh"]
    yield "A loss cost prevents charging and discharging at once", "0 MWh", f"{both:,.0f} MWh", both < 1


def srhd() -> Iterator[Finding]:
    """srhd-benders: 73 days of `two-bus`"""
    result = plan(
        "two-bus/case.yaml", time__period_hours=1752, time__reduce__periods=1, methods__srhd_benders__horizon_hours=100
    )
    metrics = result.summary["metrics"]
    change = {
        key: metrics[f"{key}_cost"] / metrics[f"deterministic_plan_{key}_cost"] - 1 for key in ("expected", "realised")
    }
    ours = f"{-100 * change['expected']:.1f} % less"
    yield "Its expected cost is below the deterministic plan's", "2.5 to 3 % less", ours, change["expected"] < 0
    yield "Its realised cost is above it", "More", f"{100 * change['realised']:.1f} % more", change["realised"] > 0
    mwh = built(result, "new_mwh"), result.tables["deterministic_plan"]["new_mwh"].sum()
    yield "It builds more MWh of storage", "1,120 against 930", against(*mwh), mwh[0] > mwh[1]


def monthly() -> Iterator[Finding]:
    """monthly-lp: `thai-pdp`"""
    own, official = (plan(f"thai-pdp/{name}.yaml") for name in ("case", "official"))
    yield "MW added, within a tenth", "11,600", f"{built(own):,.0f}", abs(built(own) / 11_600 - 1) < 0.1
    gas = built(own, asset="gas")
    yield "Most of them are gas", "7,200", f"{gas:,.0f}", gas > built(own) / 2
    more = official.objective / own.objective - 1
    yield "The official plan costs more", "More", f"{100 * more:.1f} % more", more > 0


def cvar() -> Iterator[Finding]:
    """cvar: `province-cvar` under uncertain fuel prices"""
    loose, tight = (plan(f"province-cvar/{name}.yaml") for name in ("case", "1b"))
    profits = -loose.objective / 1e9, -tight.objective / 1e9
    yield (
        "Expected profit rises with the risk allowed",
        "Fig. 5",
        f"{against(*profits)} billion",
        profits[0] > profits[1],
    )
    wind = built(tight, asset="wind") / 1e3, built(loose, asset="wind") / 1e3
    yield "Less risk builds more wind", "Table 3", f"{against(*wind)} GW", wind[0] > wind[1]
    gas = built(loose, asset="gas") / 1e3
    yield "Gas is built at the higher risk too", "Table 3", f"{gas:.0f} GW", gas > 0.5


def section(findings) -> str:
    rows = [
        f"| {claim} | {theirs} | {ours} | {'yes' if holds else 'no'} |" for claim, theirs, ours, holds in findings()
    ]
    return "\n".join(
        [f"## {findings.__doc__}", "", "| The paper finds | Paper | gep | Holds |", "|---|---|---|---|", *rows, ""]
    )


if __name__ == "__main__":
    tables = "\n".join(map(section, (bi_interval, chance, srhd, monthly, cvar)))
    page = re.sub(
        r"(?<=<!-- table -->\n).*(?=<!-- end of table -->)", lambda _: tables, PAGE.read_text("utf-8"), flags=re.S
    )
    PAGE.write_text(page, encoding="utf-8")
