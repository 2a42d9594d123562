import os
from pathlib import Path

import pytest
from hypothesis import settings

import trialdata

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("TRIALSMITH_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """Find third-party reference material, or skip the test: it is not ours to bundle."""

    def find(relative):
        if not (SHARED / relative).exists():
            pytest.skip(f"needs the third-party {relative}; set TRIALSMITH_SHARED to the folder that holds it")
        return SHARED / relative

    return find


@pytest.fixture
def findings():
    """What the test reports. Without this fixture, any finding fails the test."""
    with trialdata.collect_findings() as found:
        yield found
