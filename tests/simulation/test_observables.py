"""The measured energy and entropy production, against the Markov chain of a tiny network."""

import json
import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erf

import fctheory as fc

FORMATS = Path(__file__).parents[1] / "formats"
BOTH = "energy,entropy-production"
WEIGHTS = np.array([[0, 0.1, 0.7, 0], [0.5, 0, 0.2, -0.4], [0, -0.3, 0, 0.6], [0.9, 0.2, 0, 0]])
"""The row acts on the column. The inputs of the second spin can tie, though not in floats."""
COPIES = 5000


@pytest.mark.parametrize("spins", [{"T": 0.6}, {"T": 0.5, "noise": "gaussian", "theta": 0.2}, {"T": 0, "flip": 0.1}])
def test_many_copies_of_a_tiny_network_follow_its_markov_chain(spins):
    from scipy.sparse import block_diag

    model, states = fc.Model(**spins), np.array(list(product((1, -1), repeat=4)))
    h = (states @ WEIGHTS).round(12)
    x = (h + float(model.theta)) / (float(model.T) or 1e-30)
    means = float(model.rule.gain) * (np.tanh(x) if model.noise == "logistic" else erf(x / math.sqrt(2)))
    chances = ((1 + means[:, None] * states) / 2).prod(axis=2)  # [before, after]
    law = ((1 + 0.5 * states) / 2).prod(axis=1)

    run = fc.simulate(model, graph=block_diag([WEIGHTS] * COPIES), m0=0.5, steps=4, runs=20, seed=1, observe=BOTH)
    for row in run.rows[1:]:
        joint = law[:, None] * chances
        expected = {"energy": -(joint * (h @ states.T)).sum() / 8}
        expected["entropy_production"] = (joint * np.log(chances / chances.T)).sum() / 4
        for name, value in expected.items():
            assert abs(row[name] - value) < 4.5 * row[f"{name}_error"] < 0.02
        law = joint.sum(axis=0)


def test_observing_leaves_the_run_as_it_was():
    model = fc.Model(fc.Poisson(3), T="0.5", symmetry="0.5", fields="uniform", spread="0.2")
    plain, observed = (fc.simulate(model, m0=0.3, steps=5, N=500, seed=2, observe=each) for each in (None, BOTH))
    assert [{name: row[name] for name in plain} for row in observed.rows] == plain.rows
    assert observed.rows[0]["energy"] is None


def test_the_entropy_production_at_zero_temperature_is_infinite_unless_the_links_are_symmetric():
    one_way, symmetric = (
        fc.simulate(fc.Model(fc.Poisson(3), T=0, symmetry=each), m0=1, steps=40, N=500, runs=3, seed=1, observe=BOTH)
        for each in (0, 1)
    )
    assert one_way.entropy_production[-1] == math.inf and "infinite at T = 0" in one_way.notes[0]
    assert abs(symmetric.entropy_production[-1]) < 0.01


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [({"observe": "susceptibility"}, "use stationary"), ({"observe": "energy", "correlations": True}, "beside m")],
)
def test_what_a_simulation_does_not_give_is_refused(arguments, reason):
    with pytest.raises(fc.InputError, match=reason):
        fc.simulate(fc.Model(fc.Poisson(3), T=1), m0=1, steps=2, **arguments)


def stored_job(path, **observe):
    model = fc.Model(fc.Poisson(3), T=0)
    return fc.sweep(
        fc.simulate, model, {}, m0=1, steps=2, N=100, runs=3, seed=1, checkpoint=path, resume=True, **observe
    )


@pytest.mark.parametrize(("name", "observe"), [("runs_v2", {}), ("runs_v3", {"observe": BOTH})])
def test_stored_runs_are_resumed(tmp_path, name, observe):
    """Each file holds two of the three runs, whose m(0) was changed from 1 to 0.25."""
    path = tmp_path / "job"
    path.write_bytes((FORMATS / f"{name}.resume").read_bytes())
    resumed, again, fresh = (stored_job(each, **observe) for each in (path, path, tmp_path / "fresh"))
    assert resumed == again and resumed.m[0] == 0.5 and resumed.rows[1:] == fresh.rows[1:]
    assert json.loads(path.read_text().splitlines()[0])["format_version"] == 3
