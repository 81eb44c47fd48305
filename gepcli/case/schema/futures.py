"""The keys of a named future."""

from typing import Annotated, Any

from pydantic import Field

from gepcli.case.schema.horizon import Year
from gepcli.case.schema.values import Keys, Name, key

CRITERION_KEYS = ("criterion", "confidence", "weight")
PATH_KEYS = ("paths", "paths_known_from")


class Future(Keys):
    """One way that the case may turn out."""

    probability: Annotated[float, Field(gt=0, le=1)] | None = key(
        None, "How likely it is. Those that give none share what is left.", "probability"
    )
    known_from: Year | None = key(None, "From this year it decides alone. Left out, it never does.", "year")
    branch_of: Name | None = key(None, "Until then it decides as this one does. Left out: as all that are not known.")
    set: dict[str, Any] = key({}, "By dotted key, the values that replace the case's own, each as a whole.")
