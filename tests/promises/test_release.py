"""A program that was written against a release keeps working, and keeps its p-values."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from release import DIGITS, RESULTS, interface, result_of

STATED_ERROR = 0.01
FOLDER = Path(__file__).parents[1] / "data" / "release"
FIRST, SECOND = (
    json.loads((FOLDER / f"{name}.json").read_text()) for name in ("5559927", "2d3174d")
)


@pytest.mark.parametrize("name", DIGITS)
def test_a_seed_gives_the_released_results(name):
    found, released = np.array(DIGITS[name]()), np.array(FIRST[f"digits: {name}"])
    if name.startswith("power"):
        np.testing.assert_allclose(found, released, rtol=1e-4)
        return
    # A solver may move a statistic within its stated error, and so reorder two that all but tie.
    np.testing.assert_allclose(found[1:], released[1:], rtol=STATED_ERROR)
    (pvalue, statistic), null = released[:2], released[2:]
    ties = np.isclose(null, statistic, rtol=2 * np.abs(found[1:] / released[1:] - 1).max()).sum()
    assert found[0] == pytest.approx(pvalue, abs=ties / (len(null) + 1) + 1e-9)
    # A stored null distribution stays valid only if the moves have no direction to speak of.
    assert abs(np.mean(found[2:] - null)) < 0.03 * null.std()


CORRECTED = {
    "affine group, combined": "that release did not round the replicates like the data",
    "one rounded column, combined": "likewise",
    "power by bootstraps": "its runs stopped too soon, and gave too low a rate",
}


# Better views may move the combined test's p-values.
COMBINED = [name for name in RESULTS if name.endswith("combined") and name not in CORRECTED]
MOVED = [*COMBINED, "early stop", "power", "compare"]


@pytest.mark.parametrize("name", [name for name in RESULTS if name not in [*CORRECTED, *MOVED]])
def test_a_seed_gives_the_digits_and_the_words_of_the_second_release(name):
    (numbers, words), released = result_of(name), SECOND[f"result: {name}"]
    np.testing.assert_allclose(numbers, released[0], rtol=1e-4)
    assert words == released[1]


def statistics_by_view(numbers, words):
    names = [word.partition(":")[0] for word in words if re.match("[a-z ]+: ", word)]
    return dict(zip(names, numbers[-2 * len(names) :: 2], strict=True))


@pytest.mark.parametrize("name", [*COMBINED, "early stop"])
def test_each_view_of_the_second_release_stays_and_keeps_its_value(name):
    found, released = result_of(name), SECOND[f"result: {name}"]
    today, then = statistics_by_view(*found), statistics_by_view(*released)
    assert today.keys() > then.keys()
    assert found[1][-1] == released[1][-1]
    # These have several values, and that release reported the first whichever gave the p-value.
    for view in then.keys() - {"radius", "worst column"}:
        assert today[view] == pytest.approx(then[view], rel=1e-4), view


def test_what_the_views_do_not_decide_keeps_its_digits():
    """The joint test's p-values in `power`; and the order and the AIC in `compare`."""
    assert result_of("power")[0][4:] == SECOND["result: power"][0][4:]
    (numbers, order), released = result_of("compare"), SECOND["result: compare"]
    np.testing.assert_allclose(numbers[1::2], released[0][1::2], rtol=1e-4)
    assert order == released[1]


@pytest.mark.parametrize("name", ["affine group, joint", "one rounded column, joint"])
def test_the_joint_test_without_rounding_gives_the_digits_of_the_second_release(name):
    numbers, _ = result_of(name, resolution=0)
    np.testing.assert_allclose(numbers, SECOND[f"result: {name}"][0], rtol=1e-4)


def by_position(parameters):
    return [parameter for parameter in parameters if parameter[1].startswith("POSITIONAL")]


def test_every_released_name_takes_its_released_arguments():
    today = interface()
    for name, released in [*FIRST.items(), *SECOND.items()]:
        if not name.startswith(("digits: ", "result: ")):
            assert name in today
            assert [p for p in released if p not in today[name]] == [], name
            assert by_position(today[name])[: len(by_position(released))] == by_position(released)
            added = [p for p in today[name] if p not in released]
            assert all(default is not None for _, _, default in added), name
