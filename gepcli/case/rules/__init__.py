"""What a case must keep beyond its schema. Each rule yields the path at fault and what is wrong there."""

from collections.abc import Iterator

from gepcli.case.tree import KeyPath

Problems = Iterator[tuple[KeyPath, str]]
