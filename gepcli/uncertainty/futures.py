"""The futures that a case is planned for: those that it names, and sampled paths of its uncertain yearly values."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gepcli.case.case import Case, future_case
from gepcli.case.futures import decides_as, probabilities, without_futures
from gepcli.case.rules.cvar import uncertain_values
from gepcli.case.schema.case import Spec
from gepcli.case.schema.cvar import Cvar
from gepcli.case.tree import Node, replaced, suggestion
from gepcli.errors import CaseError, Fault, Place
from gepcli.uncertainty.prices import Futures
from gepcli.uncertainty.scenario_reduction import fast_forward
from gepcli.uncertainty.scenarios import Stream

_SAMPLED_PATHS = 1000


@dataclass(frozen=True)
class Leaf:
    """A future, as a leaf of the scenario tree."""

    name: str
    probability: float
    case: Case
    tree: Spec
    named: str | None
    """The entry of the tree's `futures` that it lies in."""

    def node(self, year: int | None) -> Hashable:
        """Leaves decide together in a year if this is equal."""
        known_from = self.tree.methods.stochastic.paths_known_from
        is_known = year is not None and known_from is not None and year >= known_from
        return decides_as(self.tree, self.named, year), self.name.rpartition("/")[2] if is_known else None


def leaves(case: Case) -> list[Leaf]:
    """Each has the part of a given plan that is its own."""
    shares, count = probabilities(case.spec), case.spec.methods.stochastic.paths
    found = [Leaf(name, shares[name], own, case.spec, name) for name, own in case.futures.items()]
    if count is not None:
        found = [path for one in found or [Leaf("", 1.0, case, case.spec, None)] for path in _paths(one, count)]
    return [replace(one, case=_as_part_of(case, one.case, one.name)) for one in found]


def in_future(case: Case, name: str) -> Case:
    """The case with one future's values, and no other future."""
    known = {leaf.name: leaf.case for leaf in leaves(case)}
    if name not in known:
        raise CaseError(
            [Fault(Place("--future"), f"{name} is not one of the case's futures. {suggestion(name, known)}")]
        )
    own = known[name]
    return own if case.plan is None else replace(own, notes=tuple(dict.fromkeys([*own.notes, *case.notes])))


def _as_part_of(case: Case, own: Case, name: str) -> Case:
    """Weather is sampled only where it is uncertain."""
    keys = case.spec.methods.stochastic
    is_uncertain = any(farm.uncertainty.model_fields_set for farm in own.spec.renewables.values())
    stochastic = own.spec.methods.stochastic.model_copy(update={"samples": keys.samples if is_uncertain else 1})
    methods = own.spec.methods.model_copy(update={"stochastic": stochastic})
    spec = own.spec.model_copy(update={"method": case.method, "solver": case.spec.solver, "methods": methods})
    return replace(own, name=case.name, spec=spec, future=name, plan=case.plan)


def _paths(leaf: Leaf, count: int) -> Iterator[Leaf]:
    """Fast forward selection among sampled paths, each value counted against its own mean."""
    spec = leaf.case.spec
    methods = spec.methods.model_copy(update={"cvar": Cvar(correlation=spec.methods.cvar.correlation)})
    every_year = spec.horizon and spec.horizon.model_copy(update={"years": None})
    uncertain = uncertain_values(spec)
    drawn = Futures(
        spec.model_copy(update={"horizon": every_year, "methods": methods}), _SAMPLED_PATHS, Stream.PLANNING, uncertain
    )
    values = {path: drawn.values(path, {}) for path in uncertain}
    scaled = np.hstack([np.zeros((drawn.count, 1)), *(one / (np.abs(one).mean() or 1) for one in values.values())])
    kept, shares = fast_forward(scaled, np.full(drawn.count, 1 / drawn.count), count)
    for number, (sample, share) in enumerate(zip(kept, shares, strict=True), 1):
        root = without_futures(leaf.case.source)
        for path, own in values.items():
            by_year = dict(zip(drawn.years.tolist(), own[sample].tolist(), strict=True))
            root = replaced(root, path, Node.of(by_year if spec.horizon else own[sample, 0], root.place_of(path)))
        name = f"{leaf.name}/path-{number}".removeprefix("/")
        yield replace(leaf, name=name, probability=leaf.probability * float(share), case=future_case(root, name))
