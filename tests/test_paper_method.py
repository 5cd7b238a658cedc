"""What the published runs leave untouched, on cases small enough to work out by hand."""

import numpy as np
import pytest
from helpers import INFEASIBLE, solve
from pytest import approx

from centroid_cli.ledger.events import Accepted, Centroid, Lowest, RavinePoint, Restarted
from centroid_cli.report.listing import listing


def run(objective, start, centroid=None, romo=None, bounds=(-10, 10), **problem):
    problem = {"variables": {"x": list(bounds)}, "minimize": objective, **problem}
    centroid = {"DELTP": 100, "DM1": 50, "DM2": 0, "CVL": 1, "A": 1, "CS": 1.5} | (centroid or {})
    return solve({"problem": problem, "XO": [start], "centroid": centroid, "romo": romo or {}})


def points(run, kind):
    return [event.x[0] for event in run.events if isinstance(event, kind)]


def stations(run):
    return [(event.label, event.x[0]) for event in run.events if isinstance(event, RavinePoint)]


@pytest.mark.parametrize(
    ("power", "memory", "weights", "written"),
    [
        (1, 4, [1, 1, 1, 1], 1),
        (5, 4, [1, 1, 1, 1], 1),
        (1, 2, [1, 1], 1),
        (3, 3, [5, 3, 1], {"from": 5, "to": 1}),
    ],
    ids=["plain", "ICVL", "IP", "C1"],
)
def test_centroids_follow_equations_6_to_9(power, memory, weights, written):
    radii, centre, stars, expected = [3, 2, 1.5, 1], 4.0, [], []
    for radius in radii:
        stars = [centre + np.array([0, radius, -radius]), *stars][:memory]
        x = np.array(stars)
        penalty = x**2 - (16 - 100)
        ages = np.array(weights[: len(stars)])[:, None]
        mass = (1.5 * penalty.mean() - penalty) ** power * ages / (penalty + 1)
        centre = (mass * x).sum() / mass.sum()
        expected.append(centre)
    actual = run("x^2", 4, {"IM": 4, "IP": memory, "ICVL": power, "VH": radii, "C1": written})
    assert points(actual, Centroid) == approx(expected, rel=1e-12)


def test_a_long_move_is_cut_to_dm1():
    assert points(run("x^2", 4, {"IM": 2, "VH": 3, "DM1": 0.25}), Centroid) == approx([3.75, 3.5])


def test_the_stage_ends_after_kpm_short_moves():
    assert len(points(run("x^2", 0, {"VH": 1, "DM2": 0.1, "KPM": 4}), Centroid)) == 4


def test_the_centre_stays_where_the_weights_cancel_or_overflow():
    assert points(run("1", 2, {"IM": 2, "CS": 1}), Centroid) == [2, 2]
    assert points(run("x", 2, {"IM": 2, "ICVL": 999}), Centroid) == [2, 2]


def test_an_infeasible_start_has_no_ceiling_and_weighs_the_bounds():
    # The star is 13, 14, 12, with F = 2 * (3, 4, 2), so S = 9 and the weights are 3/7, 1/9 and 1.
    actual = run("x", 13, {"IM": 1, "VH": 1}, bound_weight=2)
    assert points(actual, Centroid)[0] == approx((13 * 3 / 7 + 14 / 9 + 12) / (3 / 7 + 1 / 9 + 1))
    assert actual.result.status == "feasible"


def test_the_first_star_point_under_the_ceiling_is_accepted_at_once():
    actual = run("-abs(x)", 0, {"VH": 2, "DELTP": 1})
    assert points(actual, Accepted)[:4] == [0, 2, 4, 6]


def test_a_point_of_romo_is_accepted_too():
    actual = run("x", 0, {"IM": 1, "VH": 0.01, "DELTP": 1, "DM1": 1e-9}, {"H": 0.1, "HVL": 2})
    assert points(actual, Accepted)[:2] == approx([0, -2])


def test_restarts_follow_equation_11():
    # Both stages are too timid to move, so each cavity is its attempt's start.
    timid = {"H": 1e-9, "HVL": 1e-9, "HVLC": 1e-9, "D": 1e-9, "OMEGA": 0.25}
    actual = run("x^2", 3, {"KAPM": 3, "XL": [1], "VH": 1e-9}, timid)
    second = (1 - 0.25 * 3) / 0.75
    assert points(actual, Restarted) == approx([second, (1 - 0.25 * (3 + second)) / 0.5], abs=1e-6)
    assert points(actual, Lowest) == approx([second], abs=1e-6)
    assert "Restart\n  0.333333E+00\n" in listing(actual)


def test_a_new_ceiling_clears_the_cavities():
    timid = {"H": 1e-9, "HVL": 1e-9, "HVLC": 1e-9, "D": 1e-9, "OMEGA": 0.25}
    actual = run("x^2", 3, {"KAPM": 2, "XL": [0], "VH": 1e-9, "DELTP": 5}, timid)
    assert points(actual, Accepted) == approx([3, -1], abs=1e-6)
    assert points(actual, Restarted) == approx([-1, 1 / 3], abs=1e-6)


def test_romo_follows_its_rules():
    romo = {"KMV": 3, "KMC": 1, "IZM": 2, "H": 0.1, "HVL": 1, "HVLC": 0.25, "D": 2}
    labels, positions = zip(*stations(run("(x - 1.6)^2", 4, {"IM": 1, "DM1": 1e-12}, romo)), strict=True)
    assert labels == ("FO", "FG", "FP", "FD", "FG")
    assert positions == approx([4, 2.75, 1.75, -0.25, 1.5])


def test_romo_ends_without_a_direction():
    assert [label for label, _ in stations(run("1", 2, {"IM": 1}))] == ["FO", "FG"]


def test_an_equality_holds_within_the_tolerance():
    problem = {"variables": {"x": [0, 4]}, "minimize": "x", "subject_to": ["x == 3"]}
    result = solve({"method": "paper", "tolerance": 0.1, "problem": problem}).result
    assert result.status == "feasible"
    assert 2.9 <= result.x[0] <= 3.1


def test_the_answer_can_differ_from_xh():
    actual = run("-50*x", 0, {"DELTP": 1e4}, subject_to=["x <= 1"], bound_weight=1e3)
    assert actual.result.x[0] <= 1 < actual.result.XH[0]
    assert "Vector XH\n  0." in listing(actual)


def test_failed_points_do_not_poison_the_mean():
    # Of the star 1, 3, -1 the last fails. F is 100 and 102, so S = 151.5.
    actual = run("x + 0*sqrt(x)", 1, {"IM": 1, "VH": 2})
    near, far = 51.5 / 101, 49.5 / 103
    assert points(actual, Centroid) == approx([(near + 3 * far) / (near + far)])
    assert actual.result.first_failure == "domain error"
    assert actual.result.f >= 0


def test_contradictory_constraints_are_named():
    result = solve(INFEASIBLE).result
    assert result.status == "infeasible"
    assert result.violated == approx({"x >= 2": 0.5, "x <= 1": 0.5})


def test_the_default_cap_ends_an_unbounded_problem_and_says_so():
    actual = run("x", 0, {"DELTP": 1e-3}, bounds=("-inf", "inf"))
    assert (actual.result.stop, actual.result.evaluations) == ("max_evaluations", 100_000)
    assert "default cap" in listing(actual)


def test_a_deltp_lost_in_rounding_does_not_loop():
    assert run("1e20", 0, {"DELTP": 1e-300}).result.stop == "completed"
