"""The allow-list: which methods support which keys. A key that is not listed for a method is refused."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import get_args

from gepcli.case.schema.case import KINDS, Spec
from gepcli.case.schema.policies import OF_OPERATION
from gepcli.case.schema.settings import MethodName
from gepcli.case.schema.walk import given_keys
from gepcli.case.tree import KeyPath

ALL: tuple[str, ...] = get_args(MethodName)
SRHD, MONTHLY, CVAR = "srhd-benders", "monthly-lp", "cvar"
INTERVALS = ("interval", "robust", "bi-interval")
SHARED = ("deterministic", "stochastic", *INTERVALS, "chance-constrained")
"""The methods that solve the shared model whole, and so get each of its blocks without code of their own."""
HOURLY = (*SHARED, SRHD, MONTHLY)


def but(*methods: str) -> tuple[str, ...]:
    return tuple(method for method in ALL if method not in methods)


@dataclass(frozen=True)
class Feature:
    """Keys that the same methods support.

    A key is dotted, without the names of entries. `asset` stands for each section with a capacity, and a last `*` for
    all below.
    """

    keys: str
    methods: tuple[str, ...] = ALL
    why_not: Mapping[str, str] = field(default_factory=dict)
    """For each of the other methods, the reason."""
    descriptive: tuple[str, ...] = ()
    """The methods that accept the keys as a description, which need not change their plan."""
    instead: str = ""
    """What else would pose it."""
    uses: Callable[[Spec], Iterable[KeyPath]] | None = None
    """Finds its uses, where they are a value or a combination, and not a key that is given."""


def _discrete_storage(spec: Spec) -> list[KeyPath]:
    return [("storage_model",)] * bool(spec.stores_as == "discrete" and spec.storage)


def _skipped_years(spec: Spec) -> list[KeyPath]:
    horizon = spec.horizon
    return [("horizon", "years")] * bool(horizon and len(horizon.modelled) <= horizon.last - horizon.first)


def _any_size(spec: Spec) -> Iterator[KeyPath]:
    for section, name, asset in spec.assets():
        if asset.build and asset.build.max != 0 and asset.unit_size is None:
            yield section, name, "unit_size"


def _policies_on_operation(spec: Spec) -> list[KeyPath]:
    return [("policies", name, "measure") for name, one in spec.policies.items() if one.measure in OF_OPERATION]


_WINDOWS = {SRHD: "its windows never see a whole year"}
_YEARLY = _WINDOWS | {MONTHLY: "it plans each month alone, and never sees a whole year"}
_DUALS = {SRHD: "its cuts need the duals of linear windows"}
_NO_HOURS = {CVAR: "its yearly balances have no hours"}
_NO_NETWORK = {CVAR: "its yearly balances have no network"}
_ONE_SHARE = {MONTHLY: "it weighs each unit by a dependable share of its own"}
_ONE_UNIT = {MONTHLY: "it adds one unit at a time, as each is needed"}

FEATURES: dict[str, list[Feature]] = {
    "Labels and settings": [
        Feature("format name description currency extends seed solver solver.* methods methods.*", descriptive=ALL),
        Feature("method discount_rate buses merge_buses profiles storage_model commitment_model link_model"),
        Feature("zones", descriptive=ALL),
        Feature("time time.step_hours time.period_hours time.weights time.sequence"),
        Feature("time.start time.end time.leap_day", descriptive=ALL),
        Feature("loads loads.bus loads.demand loads.peak loads.energy fuels fuels.price fuels.emission_factor"),
        Feature("asset.capacity asset.unit_size asset.fixed_om asset.dependable asset.commissioned asset.retired"),
        Feature("lines.dependable links.dependable", descriptive=ALL),
        Feature("asset.technology asset.forced_outage_rate asset.repair_hours", descriptive=ALL),
        Feature("renewables renewables.bus renewables.availability renewables.curtailable renewables.curtailment_cost"),
        Feature("renewables.uncertainty renewables.uncertainty.* correlation correlation.*", descriptive=ALL),
        Feature("loads.uncertainty loads.uncertainty.*", descriptive=ALL),
        Feature(
            "loads.forecast loads.forecast.* "
            "renewables.forecast renewables.forecast.* generators.regulation_premium markets.regulation_premium",
            descriptive=but(SRHD),
        ),
    ],
    "Case": [
        Feature("horizon horizon.first horizon.last horizon.years"),
        Feature("horizon.years", but(MONTHLY), {MONTHLY: "it plans every month"}, uses=_skipped_years),
        Feature(
            "time.reduce time.reduce.periods time.reduce.by",
            but(MONTHLY),
            {MONTHLY: "it dispatches every step of every month"},
            descriptive=(CVAR,),
        ),
        Feature(
            "time.reduce.by: rescaled-medoids",
            but(SRHD, MONTHLY),
            {SRHD: "its forecasts are for the real series", MONTHLY: "it dispatches every step of every month"},
            instead="medoids",
            uses=lambda spec: [("time", "reduce", "by")] * (getattr(spec.time.reduce, "by", "") == "rescaled-medoids"),
        ),
        Feature("time.reduce.check", descriptive=ALL),
        Feature(
            "time.reduce.until",
            SHARED,
            _NO_HOURS
            | {SRHD: "its rolling dispatch proves no bound", MONTHLY: "it dispatches every step of every month"},
        ),
        Feature("markets markets.bus markets.price markets.max_import markets.max_export"),
        Feature("lost_load_cost", descriptive=INTERVALS),
        Feature("carbon_price electricity_price"),
        Feature("reserves reserves.*", HOURLY, _NO_HOURS),
    ],
    "Limits": [
        Feature("limits.co2 limits.fuel_use", but(SRHD, MONTHLY), _YEARLY, instead="a price"),
        Feature("limits.co2_intensity limits.fuel_share", but(SRHD), _WINDOWS, instead="a price"),
        Feature("limits limits.reserve_margin limits.new_capacity limits.budget"),
        Feature("limits.max_reserve_margin", but(MONTHLY), _ONE_UNIT),
        Feature("limits.lole_hours", (*SHARED, MONTHLY), _WINDOWS | _NO_HOURS),
        Feature(
            "limits.lole_by_zone limits.lole_samples",
            ("deterministic",),
            dict.fromkeys(but("deterministic"), "only deterministic has the search that simulates each plan by zone"),
        ),
        Feature("limits.eens_mwh", SHARED, _YEARLY | _NO_HOURS),
    ],
    "Resource plans": [
        Feature("policies policies.*", but(MONTHLY), {MONTHLY: "it adds units only where a month needs them"}),
        Feature("policies on generation or co2", but(SRHD, MONTHLY), _YEARLY, uses=_policies_on_operation),
        Feature("capacity_credits storage.dependable_hours", but(MONTHLY), _ONE_SHARE, instead="dependable"),
        Feature("connections connections.*", but(MONTHLY), _ONE_SHARE),
        Feature("asset.retire asset.retire.*", but(MONTHLY), {MONTHLY: "it only adds units"}, instead="a retired date"),
        Feature("asset.build.discount_rate asset.build.investment_credit"),
        Feature("asset.build.lead_years asset.build.max_in_service"),
        Feature("fuels.monthly renewables.marginal_cost markets.emission_rate"),
        Feature("horizon.build_rates", descriptive=(MONTHLY,)),
        Feature(
            "horizon.weights asset.build.latest",
            but(MONTHLY, CVAR),
            dict.fromkeys((MONTHLY, CVAR), "it discounts and dates each real year by itself"),
        ),
        Feature("inflation", descriptive=ALL),
        Feature(
            "asset.build.production_credit asset.build.production_credit.*",
            but(SRHD, MONTHLY),
            dict.fromkeys((SRHD, MONTHLY), "its dispatch bounds each asset as a whole, and knows no vintages"),
            instead="a marginal_cost below 0",
        ),
        Feature(
            "loads.shift loads.shift.*",
            but(SRHD, CVAR),
            _NO_HOURS | {SRHD: "its windows can end before shifted demand is made good"},
        ),
        Feature("loads.interrupt loads.interrupt.*", HOURLY, _NO_HOURS),
        Feature(
            "loads.interrupt.max_hours",
            but("robust", SRHD, MONTHLY, CVAR),
            _YEARLY | _NO_HOURS | {"robust": "it finds the worst case of each period alone"},
        ),
    ],
    "Futures": [Feature("futures futures.*", descriptive=but("stochastic"))],
    "Candidates": [
        Feature("asset.build asset.build.max asset.build.max_per_year asset.build.earliest asset.build.lifetime"),
        Feature("asset.build.annual_cost asset.build.capex"),
        Feature("asset.build.min", but(MONTHLY), _ONE_UNIT, instead="capacity with a commissioned date"),
        Feature("unit_size: null", but(MONTHLY), _ONE_UNIT, instead="a unit_size", uses=_any_size),
    ],
    "Generators": [
        Feature("generators generators.bus generators.marginal_cost generators.fuel generators.heat_rate"),
        Feature("generators.emission_rate generators.cost_curve generators.cost_curve.*"),
        Feature("generators.availability generators.min_output"),
        Feature("generators.ramp generators.ramp_up generators.ramp_down", descriptive=(CVAR,)),
        Feature("generators.max_reserve storage.max_reserve", descriptive=(CVAR,)),
        Feature("generators.min_dispatch generators.commitment generators.commitment.*", HOURLY, _NO_HOURS),
        Feature(
            "commitment_model: whole",
            but("robust", SRHD, MONTHLY, CVAR),
            _DUALS
            | _NO_HOURS
            | {"robust": "it finds worst cases from the dual of a linear dispatch"}
            | {MONTHLY: "it tries each new unit in a linear programme of the month"},
            instead="relaxed",
            uses=lambda spec: [("commitment_model",)] * spec.commits_whole,
        ),
        Feature("generators.min_capacity_factor generators.max_capacity_factor", but(SRHD, MONTHLY), _YEARLY),
        Feature("asset.monthly asset.monthly.dependable asset.monthly.plant_factor", HOURLY, _NO_HOURS),
    ],
    "Storage": [
        Feature(
            "storage storage.bus storage.energy storage.duration storage.energy_unit_size storage.charge_efficiency "
            "storage.discharge_efficiency storage.self_discharge storage.soc_min storage.soc_max storage.soc_initial "
            "storage.soc_final storage.charge_cost storage.discharge_cost storage.loss_cost storage.fixed_energy_om "
            "storage.build.max_energy storage.build.annual_energy_cost storage.build.energy_capex",
            HOURLY,
            _NO_HOURS,
        ),
        Feature(
            "storage_model: discrete",
            but(SRHD, CVAR),
            _DUALS | _NO_HOURS,
            instead="convex-hull",
            uses=_discrete_storage,
        ),
        Feature(
            "storage.seasonal",
            ("deterministic", "stochastic", "chance-constrained"),
            _YEARLY | _NO_HOURS | dict.fromkeys(INTERVALS, "its promise needs each period's first level to be known"),
        ),
        Feature(
            "storage.inflow storage.holding_cost storage.charge_rating storage.discharge_rating storage.soc_range "
            "storage.soc_range.* storage.fixed_levels",
            HOURLY,
            _NO_HOURS,
        ),
        Feature(
            "storage.initial_energy",
            but(MONTHLY, CVAR),
            _NO_HOURS | {MONTHLY: "it starts its stores anew in each month, and would give that energy twelve times"},
        ),
        Feature(
            "storage.carry_hours",
            but("robust", SRHD, MONTHLY, CVAR),
            _YEARLY | _NO_HOURS | {"robust": "it finds the worst case of each period alone"},
        ),
    ],
    "Network": [
        Feature(
            "lines lines.from lines.to lines.reactance lines.unlimited lines.shift_flow lines.min_flow lines.max_flow",
            HOURLY,
            _NO_NETWORK,
            instead="merge_buses: true",
        ),
        Feature("lines.availability", HOURLY, _NO_NETWORK),
        Feature(
            "lines.circuits",
            but(MONTHLY, CVAR),
            _NO_NETWORK | {MONTHLY: "its months keep one set of reactances, which a new circuit would change"},
        ),
        Feature(
            "links links.from links.to links.efficiency links.reversible",
            HOURLY,
            _NO_NETWORK,
            instead="merge_buses: true",
        ),
        Feature("links.availability links.min_dispatch links.marginal_cost links.conversion", HOURLY, _NO_NETWORK),
        Feature(
            "link_model: discrete",
            but(SRHD, CVAR),
            _DUALS | _NO_NETWORK,
            instead="continuous",
            uses=lambda spec: [("link_model",)] * spec.has_discrete_links,
        ),
    ],
}
"""By the manual's topics."""

_BY_KEY = {
    name: feature
    for features in FEATURES.values()
    for feature in features
    if feature.uses is None
    for key in feature.keys.split()
    for name in ([f"{section}{key[5:]}" for section in KINDS] if key.startswith("asset.") else [key])
}
_UNLISTED = Feature("", ())


def feature_of(key: str) -> Feature:
    parts = key.split(".")
    names = [key, *(".".join([*parts[:length], "*"]) for length in range(len(parts) - 1, 0, -1))]
    return next((_BY_KEY[name] for name in names if name in _BY_KEY), _UNLISTED)


def unsupported(spec: Spec) -> list[tuple[KeyPath, Feature]]:
    """The first use of each key that the case's method does not support, and none below another such key."""
    first = {key: path for path, key in reversed(list(given_keys(spec)))}
    uses = [(path, feature_of(key)) for key, path in reversed(first.items())]
    special = [feature for features in FEATURES.values() for feature in features if feature.uses]
    uses += [(path, feature) for feature in special if feature.uses for path in feature.uses(spec)]
    refused: list[tuple[KeyPath, Feature]] = []
    for path, feature in sorted(uses, key=lambda use: len(use[0])):
        is_left_out = spec.merge_buses and path[0] in ("lines", "links")
        if spec.method not in feature.methods and not is_left_out and not any(_within(path, at) for at, _ in refused):
            refused.append((path, feature))
    return refused


def _within(path: KeyPath, above: KeyPath) -> bool:
    """Whether a key is below another, in this entry or in any other of its section."""
    own, other = ((at[:1] + at[2:]) if at[0] in KINDS else at for at in (path, above))
    return own[: len(other)] == other
