from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of outside reference data, which is no part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the outside reference data in ../shared is absent")
    return folder
