"""Plants whose output follows the weather."""

from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import linear
from gepcli.system.system import names


def add_renewables(dispatch: Dispatch) -> None:
    """Output is what is available, less any curtailment (Wang et al. 2022, eq. 33, with curtailment in MW)."""
    system, conditions = dispatch.system, dispatch.conditions
    size = dispatch.fleet.power(names(system.renewables, "renewable"))
    available = conditions.availability
    output = dispatch.add_share("renewable_output", size, *conditions.output_limits)
    dispatch.quantities["curtailment"] = linear((-1.0, output), (available, size.variable))
    dispatch.inject(output, system.incidence(system.renewables["at"]))
