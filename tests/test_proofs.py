"""Decks with `prove`."""

import json
import signal
import threading
import time
from itertools import product
from math import inf, log

import pyscipopt
import pytest
from helpers import centroid, faults, finish, lines_of, run_process, solve, start, wait_for, write
from pytest import approx

from centroid_cli.prove.solver import Question, Reply
from centroid_cli.report.listing import listing

NEEDLE = {
    "variables": {"x": [0, 100], "y": [0, 100]},
    "minimize": "x/100 - 5*(abs(x - 73.1) + abs(y - 12.7) < 0.01)",
}
DISC = {"variables": {"x": [-2, 2], "y": [-2, 2]}, "minimize": "x - 2*y^2", "subject_to": ["x^2 + y^2 <= 1"]}
HARD = {
    "variables": {"x": {"size": 12, "bounds": [0, 1]}},
    "minimize": "sum(sin(31*x[i]*x[i+1] + 17*x[i+2]) for i in 1..10) + 30*(sum(x*x) - 4.1)^2",
}


def proved(problem, **top):
    return solve({"problem": problem, "prove": True, "max_seconds": 100} | top)


def in_json(problem, *flags):
    return json.loads(
        centroid("run", write("d.yaml", repr({"problem": problem})), "--format", "json", *flags).stdout
    )


def codes(run):
    return [each.code for each in (*run.notes, *run.answer.warnings)]


def test_scip_finds_what_the_search_misses():
    found = in_json(NEEDLE, "--prove")
    assert (found["proof"], found["stop"], found["f"]) == ("optimal", "proved", approx(0.7309 - 5, rel=1e-9))
    assert found["f"] - 1e-3 < found["bound"] <= found["f"] and found["evaluations"] < 500
    assert in_json(NEEDLE)["f"] > -1 and "proof" not in in_json(NEEDLE)


@pytest.mark.parametrize(
    ("variables", "key", "formula", "limits", "f"),
    [
        ({"a": [0, 90], "b": [0, 90]}, "minimize", "a*if(a >= 60, 1, 2) + b*1.5", ["a + b == 70"], 70),
        ({"a": [0, 9], "b": [0, 9]}, "maximize", "3*a + 2*b - if(a > 0, 12, 0)", ["a + b <= 9"], 18),
        ({"a": [0, 5]}, "minimize", "if(a > 1, 1, 0) + if(a <= 1, 2, 0) + a/10", [], 1.1),
        ({"a": [1e-12, 9e-12]}, "minimize", "1e-10*sin(1e12*a)", ["a <= 4e-12"], -7.568025e-11),
        ({"a": [1e9, 9e9]}, "maximize", "1e12*sin(a/1e9) + a", ["a >= 4e9"], 1.0078545e12),
        ({"a": [-2, 2]}, "maximize", "tanh(90*a) + a", [], 3),
        ({"T": [300, 500]}, "minimize", "T", ["1e13*exp(-15000/T) >= 0.01"], 15000 / log(1e15)),
        ({"a": [-3, 3]}, "minimize", "a + 0*sqrt(a + 1)", [], -1),
        (
            {"m": {"choices": {"p": {"c": 3}, "q": {"c": 2}}}, "a": [1, 2]},
            "minimize",
            'm.c*a + (m == "q")*5',
            [],
            3,
        ),
    ],
)
def test_optima(variables, key, formula, limits, f):
    run = proved({"variables": variables, key: formula, "subject_to": limits})
    assert (run.answer.proof.claim, run.result.f) == ("optimal", approx(f, rel=1e-6))


def test_a_fit_and_a_require():
    write("d.csv", "t,u\n0,0\n1,0.84\n2,0.91\n3,0.14\n")
    problem = {
        "data": "d.csv",
        "variables": {"w": [0, 9]},
        "least_squares": "sin(w*t) - u",
        "require": ["w >= 2"],
    }
    run = proved(problem)
    assert (run.answer.proof.claim, run.result.x) == ("optimal", [approx(7.283, abs=0.01)])


def test_infeasible_comes_with_the_constraints_that_clash():
    limits = ["x <= 1.5", "x^2 + y^2 <= 1", "y >= -1", "x + y >= 2", "x - y <= 3"]
    found = in_json(DISC | {"subject_to": limits}, "--prove")
    assert (found["status"], found["proof"], found["bound"]) == ("infeasible", "infeasible", None)
    assert found["conflict"] == ["x^2 + y^2 <= 1", "x + y >= 2"]
    result = centroid("run", "d.yaml", "--prove")
    assert result.exit_code == 3 and "Conflict      x + y >= 2\n" in result.stdout


def test_unbounded():
    problem = {
        "variables": {"x": [0, "inf"], "y": [0, "inf"]},
        "maximize": "x + y",
        "subject_to": ["x - y <= 1"],
    }
    assert proved(problem, XO=[1, 1]).answer.proof[:2] == ("unbounded", None)


def test_a_proved_listing_has_nothing_of_the_path():
    texts = {listing(proved("branin", seed=seed, report="full")).partition("Status")[2] for seed in range(4)}
    assert (
        len(texts) == 1
        and "Stop          proved" in (text := texts.pop())
        and "Proof         optimal" in text
    )


@pytest.mark.parametrize(
    "reply", [Reply("infeasible", inf, []), Reply("optimal", 5.0, []), Reply("unbounded", -inf, [])]
)
def test_a_false_claim_leaves_the_proof_open_with_a_warning(reply, monkeypatch):
    monkeypatch.setattr(Question, "ask", lambda *_: reply)
    run = proved(DISC)
    assert (run.answer.proof[:2], codes(run), run.result.f) == (("open", None), ["proof-in-doubt"], -2.125)


def test_a_claim_that_only_presolving_makes_is_refuted(monkeypatch):
    ask, replies = Question.ask, [Reply("optimal", 0.0, [(0.0, 0.0)])]
    monkeypatch.setattr(Question, "ask", lambda *given: replies.pop() if replies else ask(*given))
    run = proved(NEEDLE)
    assert run.answer.proof.claim == "open" and run.result.f < -4


def test_a_term_that_scip_would_drop_leaves_the_proof_open():
    problem = {"variables": {"x": [0, 1], "y": [0, "inf"]}, "minimize": "x"}
    far = {"subject_to": ["1e-20*y + x >= 0.5", "min(y, 1) <= 0.5"]}
    assert "proof-in-doubt" in codes(proved(problem | far, XO=[1, 0]))


@pytest.mark.parametrize(
    "formula", ["1/(1 + exp(60*x)) + x", "log(exp(-40*x)) + 41*x", "1/(1 + (1000*x)^8) + x"]
)
def test_a_region_that_scip_would_cut_off_leaves_the_proof_open(formula):
    run = proved({"variables": {"x": [0, 2]}, "minimize": formula})
    assert (run.answer.proof[:2], codes(run)[0]) == (("open", None), "proof-in-doubt")


@pytest.mark.parametrize("width", [1e-1, 1e-2, 1e-4])
@pytest.mark.parametrize("peak", ["1/(1 + u^2)", "1/(1 + u^4)", "1/sqrt(1 + u^2)", "exp(-u^2)"])
def test_a_narrow_peak_is_found_or_leaves_the_proof_open(peak, width):
    problem = {"variables": {"x": [0, 100]}, "let": {"u": f"(x - 33.3)/{width}"}}
    run = proved(problem | {"maximize": f"{peak} + 0.5/(1 + ((x - 80)/10)^2)"}, max_seconds=2)
    assert run.result.f > 1 or (run.answer.proof.claim == "open" and (run.answer.proof.bound or inf) > 1)


def test_a_function_of_a_few_values_is_exact():
    variables = {"i": {"bounds": [1, 4], "integer": True}, "x": [0, 4]}
    formula = "if(c[i] > 0, log(c[i]) + x/c[i], 4) + (x - 2)^2"
    run = proved({"variables": variables, "constants": {"c": [0, -1.5, 2.5, 0.5]}, "minimize": formula})
    assert (run.answer.proof.claim, run.result.f) == ("optimal", approx(log(2.5) + 0.76))


def test_an_open_proof_has_its_bound_and_passes_a_check(monkeypatch):
    write("decks/a.yaml", repr({"problem": DISC, "prove": True, "max_seconds": 2}))
    centroid("check", "decks", "--golden", "golden", "--update")
    assert "Proof         optimal" in lines_of("golden/a.out")

    def dawdle(_question, deadline, *_):
        time.sleep(max(deadline - time.monotonic(), 0.0))
        return Reply("timelimit", -3.0, [])

    monkeypatch.setattr(Question, "ask", dawdle)
    result = centroid("run", "decks/a.yaml")
    assert "Proof         open\nBound        -0.300000E+01\nGap           0.875000E+00\n" in result.stdout
    assert "[proof-open]" in result.stderr
    result = centroid("check", "decks", "--golden", "golden", "--jobs", "1")
    assert result.exit_code == 0 and "the clock left the proof open" in result.output


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (
            "minimize: x\n  subject_to:\n    - x <= 1\n    - erf(x) >= 0",
            "deck.yaml:7: prove: SCIP has no function erf",
        ),
        ("minimize: (x - 1)^x", "deck.yaml:4: prove: a power whose exponent varies"),
        ("minimize: {a: x, b: -x}", "deck.yaml:1: prove: a front"),
        ("minimize: x\nmethod: paper", "deck.yaml:1: prove: method paper"),
    ],
)
def test_what_cannot_be_proved_is_refused_by_name_and_line(problem, message):
    assert faults(f"prove: true\nproblem:\n  variables: {{x: [0, 2]}}\n  {problem}")[0].startswith(message)


def test_a_program_is_refused():
    write("d.yaml", "{problem: {variables: {x: [0, 1]}, command: echo 1}}")
    result = centroid("run", "d.yaml", "--prove", "--allow-code")
    assert result.exit_code == 2 and "only formulas" in result.stderr


def test_without_the_extra_the_error_has_the_command(monkeypatch):
    monkeypatch.setattr("centroid_cli.deck.proof.find_spec", lambda _: None)
    assert "pip install '.[prove]'" in faults({"problem": DISC, "prove": True})[0]


def test_a_batch_proves_in_its_workers_and_scip_is_silent():
    for name in "ab":
        write(f"decks/{name}.yaml", repr({"problem": DISC, "prove": True}))
    result = run_process("batch", "decks", "--jobs", "2", "--format", "json")
    assert ([each["proof"] for each in json.loads(result.stdout)], result.stderr) == (["optimal"] * 2, "")


def test_a_cluster_proves(cluster):
    deck = write("a.yaml", repr({"problem": DISC, "prove": True}))
    result = run_process("batch", deck, "--scheduler", cluster.address, "--format", "json")
    assert json.loads(result.stdout)[0]["proof"] == "optimal"


def test_all_questions_go_to_one_thread(monkeypatch):
    threads = []

    class Watched(pyscipopt.Model):
        def optimizeNogil(self):
            threads.append(threading.current_thread())
            super().optimizeNogil()

    monkeypatch.setattr("pyscipopt.Model", Watched)
    proved(DISC)
    assert len(threads) > 1 == len(set(threads))


def test_a_scip_that_hangs_is_left_behind(monkeypatch):
    released, begun = threading.Event(), time.monotonic()

    class Stuck(pyscipopt.Model):
        def optimizeNogil(self):
            released.wait(60)
            raise RuntimeError

    monkeypatch.setattr("pyscipopt.Model", Stuck)
    monkeypatch.setattr("centroid_cli.prove.solver._GRACE", 0.1)
    run = proved(DISC, max_seconds=2)
    assert time.monotonic() < begun + 50
    released.set()
    assert (codes(run), run.result.f) == (["proof-in-doubt"], approx(-2.125))


def test_an_interrupt_prints_the_result_so_far():
    write("d.yaml", repr({"problem": HARD, "prove": True, "max_seconds": 1000}))
    process = start("run", "d.yaml", "--points", "p.csv")
    wait_for(lambda: len(lines_of("p.csv")) > 40 * 14)
    time.sleep(1)
    process.send_signal(signal.SIGINT)
    result = finish(process)
    assert result.returncode == 130
    assert "Stop          interrupted" in result.stdout and "Proof         open" in result.stdout


@pytest.mark.parametrize(("least", "claim"), [(2e-3, "optimal"), (1e3, "infeasible")])
def test_a_small_grid_that_is_beyond_scip_is_proved_by_trying_it_all(least, claim):
    series = [1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2]
    ohms, farads = (
        [float(f"{each}e{power}") for power in powers for each in series] for powers in ((4, 5), (-12, -10))
    )
    problem = {
        "variables": {"R": {"values": ohms}, "S": {"values": ohms}, "C": {"values": farads}},
        "minimize": "(1/sqrt(R*S*C^2)/1.1e5 - 1)^2 + R/1e9",
        "subject_to": [f"R/S >= {least}"],
    }
    run = proved(problem, max_evaluations=20, max_seconds=20)
    assert (run.answer.proof.claim, codes(run)) == (claim, [])
    heights = [
        ((r * s * c * c) ** -0.5 / 1.1e5 - 1) ** 2 + r / 1e9 for r, s, c in product(ohms, ohms, farads)
    ]
    assert claim == "infeasible" or run.result.f == approx(min(heights), rel=1e-12)


def test_a_resonance_is_proved_since_its_divisor_gets_a_floor():
    run = proved({"variables": {"r": [0, 3]}, "maximize": "1/sqrt((1 - r^2)^2 + (0.04*r)^2)"}, max_seconds=20)
    assert (run.answer.proof.claim, run.result.f) == ("optimal", approx(1 / (0.04 * (1 - 0.02**2) ** 0.5)))


@pytest.mark.parametrize(
    ("bounds", "limit"),
    [
        ([1.5e-6, 1.6e-6], "exp(-2.77*((x - 1.554e-6)/1e-14)^2) >= 0.5"),
        ([1.5e-6, 1.6e-6], "((x - 1.554e-6)/1e-14)^2 <= 1"),
        ([0, 3], "1/sqrt((1 - x^2)^2 + (0.2*x)^2) + 2e-4/sqrt((1 - (x/1.702)^2)^2 + (2e-5*x/1.702)^2) >= 8"),
        # Multiplied out, its square has a term of 1e-13 x^4.
        (
            [0, 2750],
            "1/sqrt((1 - (x/917)^2)^2 + (x/4584)^2) + 0.0144/sqrt((1 - (x/1728)^2)^2 + (x/916000)^2) >= 7.2",
        ),
    ],
)
def test_a_peak_that_scip_cannot_resolve_leaves_the_proof_open_with_a_warning(bounds, limit):
    run = proved({"variables": {"x": bounds}, "minimize": "x", "subject_to": [limit]}, max_evaluations=30)
    assert (run.answer.proof.claim, run.answer.proof.bound) == ("open", None) and "proof-in-doubt" in codes(
        run
    )
