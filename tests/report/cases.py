"""A small case for each method, with names that would do harm if a page took them for markup."""

import json
import re
from html import unescape

from tests.support import once

SCRIPT, BOLD, LINK = "</script><script>window.broken=1</script>", "<b>&amp;</b>", '<a href="#x">%{x}</a>'
FORMULA = "=cmd|' /C calc'!A0"
_WIND = [0.71, 0.52, 0.18, 0.33, 0.82, 0.27, 0.11, 0.46, 0.39, 0.64, 0.23, 0.58]
_DEMAND = [61, 93, 118, 84, 57, 101, 126, 79, 66, 88, 109, 72]
_GAS = {"marginal_cost": 74, "emission_rate": 0.4, "build": {"max": 200, "annual_cost": 52_000}}
_FARM = {"availability": _WIND, "build": {"max": 300, "annual_cost": 110_000}}
_STORE = {"capacity": 10, "duration": 12, "charge_efficiency": 0.9}
_LABELS = {"name": SCRIPT, "description": LINK, "currency": "<i>EUR"}

DAYS = _LABELS | {
    "lost_load_cost": 3000,
    "storage_model": "convex-hull",
    "time": {"step_hours": 6, "period_hours": 24},
    "loads": {"town": {"demand": _DEMAND}},
    "generators": {FORMULA: {"capacity": 40, "marginal_cost": 31}, BOLD: _GAS},
    "renewables": {LINK: _FARM | {"uncertainty": {"inner": 0.1, "outer": 0.4}}},
    "storage": {SCRIPT: _STORE},
}
_NETWORK = DAYS | {
    "buses": [BOLD, LINK, "03"],
    "loads": {"town": {"bus": BOLD, "demand": _DEMAND}},
    "generators": {BOLD: _GAS | {"bus": BOLD}},
    "renewables": {LINK: _FARM | {"bus": LINK}},
    "storage": {SCRIPT: _STORE | {"bus": LINK}},
    "lines": {FORMULA: {"from": LINK, "to": BOLD, "reactance": 1, "capacity": 40}},
    "links": {"cable": {"from": "03", "to": BOLD, "capacity": 5}},
    "methods": {"chance-constrained": {"utilisation": 0.99, "risk": 0.34}},
}
_OPERATED = DAYS | {
    "time": DAYS["time"] | {"sequence": [0, 1, 2, 2, 1] * 73},
    "generators": {BOLD: _GAS | {"unit_size": 25, "min_output": 0.4, "commitment": {"start_cost": 100}}},
    "storage": {SCRIPT: _STORE | {"seasonal": True}, FORMULA: {"capacity": 5, "energy": 20, "inflow": 9}},
    "reserves": {"up": {"mw": 45}, "down": {"mw": 5}, "shortfall_cost": 4},
}
_TRADED = DAYS | {
    "time": {"step_hours": 6},
    "generators": {BOLD: {"capacity": 100, "marginal_cost": 74}},
    "renewables": {LINK: _FARM | {"unit_size": 25, "forecast": {"point": [*_WIND[1:], 0.5]}}},
    "markets": {FORMULA: {"price": 50, "max_import": 30, "max_export": 30, "regulation_premium": 0.2}},
    "methods": {"srhd-benders": {"horizon_hours": 48, "samples": 4, "scenarios": 2, "max_passes": 3}},
}
_MONTHS = _LABELS | {
    "horizon": {"first": 2030, "last": 2031},
    "time": {"step_hours": 24},
    "limits": {"reserve_margin": 0.15},
    "loads": {"town": {"demand": 1, "peak": {"2030": 100, "2031": 180}}},
    "fuels": {FORMULA: {"price": 30}},
    "generators": {
        LINK: {"capacity": 120, "fuel": FORMULA, "heat_rate": 1, "forced_outage_rate": 0.05},
        BOLD: _GAS | {"unit_size": 50},
    },
    "methods": {"monthly-lp": {"variants": {"usual": {}, SCRIPT: {"load": 1.3}}}},
}
_PRICES = _LABELS | {
    "horizon": {"first": 2030, "last": 2031},
    "loads": {"town": {"peak": 100, "energy": 600_000}},
    "fuels": {"oil": {"price": {"paths": [[20, 22], [30, 28], [35, 41], [90, 110]]}}},
    "generators": {
        FORMULA: {"capacity": 50, "fuel": "oil", "heat_rate": 1},
        LINK: {"capacity": 50, "fuel": "oil", "heat_rate": 1},
        BOLD: {"marginal_cost": 2, "build": {"annual_cost": 430_000}},
    },
    "methods": {"cvar": {"confidence": 0.75, "limit": 7e7, "frontier": 3}},
}
BY_METHOD = {
    "deterministic": _OPERATED,
    "stochastic": DAYS | {"methods": {"stochastic": {"samples": 3, "algorithm": "benders"}}},
    "interval": DAYS,
    "robust": DAYS,
    "bi-interval": DAYS | {"methods": {"bi-interval": {"max_shed": 0.05}}},
    "chance-constrained": _NETWORK,
    "srhd-benders": _TRADED,
    "monthly-lp": _MONTHS,
    "cvar": _PRICES,
}
ONE_HOUR = once(
    currency="EUR",
    loads={"town": {"demand": 1}},
    generators={"gas": {"marginal_cost": 1, "fixed_om": 10, "build": {"annual_cost": 100}}},
)


def text_of(path):
    """The words of a page, without its scripts."""
    body = path.read_text(encoding="utf-8").partition("<body>")[2].partition("<script")[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def charts_of(path):
    """Each chart's figure, by its title."""
    body, _, rest = path.read_text(encoding="utf-8").partition('<script type="application/json" id="figures">')
    titles = re.findall(r'<h3>(.*)</h3>\n<div class="chart"', body)
    return dict(zip(map(unescape, titles), json.loads(rest.partition("</script>")[0]), strict=True))


def traces(chart, name):
    return [trace for trace in chart["data"] if unescape(trace["legendgroup"]) == name]
