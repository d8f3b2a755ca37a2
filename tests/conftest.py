import numpy as np
import pytest


@pytest.fixture(autouse=True)
def same_draws_in_any_order(request):
    """A module's random generator is wound back after each test."""
    names = vars(request.module).values()
    generators = [own.bit_generator for own in names if isinstance(own, np.random.Generator)]
    states = [own.state for own in generators]
    yield
    for own, state in zip(generators, states, strict=True):
        own.state = state
