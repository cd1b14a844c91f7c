"""A program that was written against a release keeps working, and keeps its digits."""

import json
from pathlib import Path

import numpy as np
import pytest
from release import DIGITS, interface

RELEASED = json.loads((Path(__file__).parents[1] / "data/release/5559927.json").read_text())


@pytest.mark.parametrize("name", DIGITS)
def test_a_seed_gives_the_released_digits(name):
    # The kernels work in single precision, and processors differ in their order of summation.
    np.testing.assert_allclose(DIGITS[name](), RELEASED[f"digits: {name}"], rtol=1e-4)


def by_position(parameters):
    return [parameter for parameter in parameters if parameter[1].startswith("POSITIONAL")]


def test_every_released_name_takes_its_released_arguments():
    today = interface()
    for name, released in RELEASED.items():
        if not name.startswith("digits: "):
            assert name in today
            assert [p for p in released if p not in today[name]] == [], name
            assert by_position(today[name])[: len(by_position(released))] == by_position(released)
            added = [p for p in today[name] if p not in released]
            assert all(default is not None for _, _, default in added), name
