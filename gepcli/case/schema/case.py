"""The top level of a case."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from gepcli.case.schema.assets import Asset, Fuel, Generator, Line, Link, Load, Market, Renewable, Storage
from gepcli.case.schema.futures import Future
from gepcli.case.schema.horizon import Horizon
from gepcli.case.schema.operation import Reserves
from gepcli.case.schema.policies import Connection, CreditCurve, Policy
from gepcli.case.schema.settings import Limits, MethodName, Methods, SolverKeys, StorageModel, Time
from gepcli.case.schema.uncertainty import Correlated, Correlation
from gepcli.case.schema.values import (
    LIST,
    NUMBER,
    Count,
    Keys,
    Name,
    Series,
    Text,
    Whole,
    Yearly,
    YearlyAmount,
    forms,
    key,
)

FORMAT = 1
DEFAULT_BUS = "system"

KINDS = {"generators": "generator", "renewables": "renewable", "storage": "storage", "lines": "line", "links": "link"}
"""The sections whose entries have a capacity, and what one entry of each is called."""
SECTIONS = ("loads", *KINDS, "markets", "fuels")
_BY_CONVEX_HULL = ("chance-constrained", "srhd-benders", "monthly-lp")


class Spec(Keys):
    """One power system, and how to plan it."""

    format: Annotated[Count, Field(le=FORMAT)] = key(FORMAT, "The version of the case format.")
    name: Name | None = key(None, "A label for results. Left out, it is the file's name.")
    description: Text = key("", "What the case is about.")
    currency: Text = key("", "A label for costs, such as USD.")
    extends: Name | None = key(None, "A case to merge under this one, key by key. `null` removes one of its keys.")
    method: MethodName = key("deterministic", "The method to plan by.")
    methods: Methods = key(Methods.model_construct(), "Each method's settings.")
    discount_rate: Annotated[float, Field(ge=0, le=1)] = key(
        0.0, "For annuities, and to discount later years.", "share/year"
    )
    inflation: Annotated[float, Field(gt=-0.5, le=1)] = key(
        0.0, "Money is real. This only gives `nominal_cost` in `years.csv`.", "share/year"
    )
    lost_load_cost: YearlyAmount | None = key(
        None, "Cost of demand not served. Left out, all demand must be served.", "currency/MWh"
    )
    carbon_price: Yearly = key(0.0, "Cost of the CO2 emitted.", "currency/t")
    electricity_price: Yearly = key(0.0, "Revenue from the demand served.", "currency/MWh")
    storage_model: StorageModel | None = key(
        None,
        "`discrete` never charges and discharges at once. `convex-hull` limits their sum to the capacity, and "
        "`continuous` each alone. Left out: `discrete`, but `convex-hull` in `chance-constrained`, "
        "`srhd-benders` and `monthly-lp`.",
    )
    link_model: Literal["continuous", "discrete"] = key(
        "continuous", "For `reversible` links: `discrete` never sends both ways at once, and `continuous` may."
    )
    commitment_model: Literal["relaxed", "whole"] = key(
        "relaxed", "For generators with `commitment`: `whole` switches whole units, and `relaxed` any part of one."
    )
    merge_buses: bool = key(False, "Plans all buses as one, leaving out lines, links and their costs.")
    seed: Whole = key(0, "Seeds everything random, so that the same case gives the same result.")
    solver: SolverKeys = key(SolverKeys.model_construct(), "When to stop, and what to tell HiGHS.")
    horizon: Horizon | None = key(None, "The years to plan. Left out, there is one.")
    time: Time = key(Time.model_construct(), "Steps, periods and their weights.")
    profiles: dict[str, Series] = key({}, "Named series, which other keys can refer to by name.", "as its user")
    buses: Annotated[list[Name], Field(min_length=1)] = key([DEFAULT_BUS], "The buses. Left out, there is one.")
    zones: dict[str, Annotated[list[Name], Field(min_length=1)]] = key(
        {}, "For adequacy by zone: the buses of each zone. A bus that none lists is a zone of its own."
    )
    loads: dict[str, Load] = key({}, "Demand, by name.")
    generators: dict[str, Generator] = key({}, "Plants whose output is chosen, by name.")
    renewables: dict[str, Renewable] = key({}, "Plants whose output follows the weather, by name.")
    correlation: Annotated[Annotated[Correlation, NUMBER] | Annotated[list[Correlated], LIST], forms(NUMBER, LIST)] = (
        key(0.0, "Of the samples of different renewables: one value for all pairs, or a list of groups.", "-1 to 1")
    )
    storage: dict[str, Storage] = key({}, "Stores, by name.")
    lines: dict[str, Line] = key({}, "AC lines, by name.")
    links: dict[str, Link] = key({}, "Connections whose flow is chosen freely, by name.")
    markets: dict[str, Market] = key({}, "Neighbours that buy and sell, by name.")
    fuels: dict[str, Fuel] = key({}, "Fuels, by name.")
    limits: Limits = key(Limits.model_construct(), "Limits on the plan as a whole.")
    policies: dict[str, Policy] = key({}, "Standards, caps, mandates and build rates, by name.")
    connections: dict[str, Connection] = key({}, "Points of interconnection that assets share, by name.")
    capacity_credits: dict[str, CreditCurve] = key(
        {},
        "By technology, in place of `dependable` in the reserve margin: from these MW in service, each further MW "
        "counts with this share. It starts at 0 MW, and shares only fall.",
        "[MW, share]",
    )
    reserves: Reserves | None = key(None, "Operating reserves, held in every step.")
    futures: dict[str, Future] = key(
        {}, "The ways that the case may turn out, by name, or the path of a table of them."
    )

    @property
    def plans_futures(self) -> bool:
        return self.method == "stochastic" and bool(self.futures or self.methods.stochastic.paths)

    @property
    def stores_as(self) -> StorageModel:
        """The storage model in force."""
        return self.storage_model or ("convex-hull" if self.method in _BY_CONVEX_HULL else "discrete")

    @property
    def commits_whole(self) -> bool:
        return self.commitment_model == "whole" and any(unit.commitment for unit in self.generators.values())

    @property
    def has_discrete_links(self) -> bool:
        return (
            self.link_model == "discrete"
            and not self.merge_buses
            and any(one.reversible for one in self.links.values())
        )

    @property
    def is_seasonal(self) -> bool:
        return any(store.seasonal for store in self.storage.values())

    def assets(self) -> Iterator[tuple[str, str, Asset]]:
        """Section, name and keys of everything that has a capacity."""
        for section in KINDS:
            for name, asset in getattr(self, section).items():
                yield section, name, asset
