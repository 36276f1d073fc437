"""A command and its Python function pass the same options on, under the same names."""

import inspect
from dataclasses import fields

import pytest
from typer.testing import CliRunner

import u1rnn
from u1rnn.api import estimating, fitting
from u1rnn.cli import estimate, fit
from u1rnn.cli.main import app
from u1rnn.inference.options import ModelOptions, QuantityOptions, TrainingOptions

MODEL = {"model": "u1mps", "down_spins": "1,1", "species": "halves", "readout": "learn"}
MODEL |= {"qubits": "3,1,0,2", "postselect": True, "mixed": True}
QUANTITIES = {"hamiltonian": "Z0", "operator_order": "right-to-left", "coupling": 2.0}
QUANTITIES |= {"anisotropy": 0.5, "alpha": 3.0, "cut": "1,2", "all_pairs": True}
QUANTITIES |= {"observables": ["Z1"], "target": "target.npy"}
TRAINING = {"recipe": "paper", "epochs": 3, "seed": 7, "hidden_units": 5, "flip": True}
TRAINING |= {"mirror": True, "device": "cuda"}


class Reached(Exception):
    pass


def stop(data, first, second, runner, **keywords):
    raise Reached({name: str(v) for name, v in (vars(first) | vars(second) | keywords).items()})


def flags(options):
    for name, value in options.items():
        yield f"--{name.replace('_', '-')}"
        if value is not True:
            yield value[0] if isinstance(value, list) else str(value)


@pytest.mark.parametrize("given", [True, False], ids=["given", "defaults"])
@pytest.mark.parametrize(
    ("name", "modules", "group", "own"),
    [
        ("estimate", (estimating, estimate), QuantityOptions, QUANTITIES | {"samples": 200}),
        ("fit", (fitting, fit), TrainingOptions, TRAINING),
    ],
)
def test_every_option_arrives_alike(name, modules, group, own, given, tmp_path, monkeypatch):
    function, shots = getattr(u1rnn, name), tmp_path / "shots.txt"
    declared = {field.name for field in (*fields(ModelOptions), *fields(group))}
    assert (
        declared - {"start"}
        <= (MODEL | own).keys()
        <= inspect.signature(function).parameters.keys()
    )
    shots.write_text("0 1 1 0\n1 0 0 1\n" * 5)
    for module in modules:
        monkeypatch.setattr(module, f"run_{name}", stop)
    options = MODEL | own if given else {}
    with pytest.raises(Reached) as called:
        function(shots, **options)
    arguments = [name, str(shots), "--out", str(tmp_path / "out"), *flags(options)]
    with pytest.raises(Reached) as commanded:
        CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert commanded.value.args == called.value.args
    assert {key: str(value) for key, value in options.items()}.items() <= called.value.args[
        0
    ].items()
