import itertools

import pytest

from gepcli.importers.write import write_draft


@pytest.fixture
def written(tmp_path):
    """Write a draft into a new folder, and return the path of its case."""
    folders = (tmp_path / f"imported-{count}" for count in itertools.count())

    def write(draft):
        write_draft(draft, folder := next(folders))
        return folder / "case.yaml"

    return write
