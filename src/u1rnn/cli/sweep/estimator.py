"""The estimate of one point, kept under a key of all that it depends on."""

import hashlib
import os
import re
import warnings
from dataclasses import dataclass, field, replace
from math import prod
from pathlib import Path
from typing import Any

import u1rnn
from u1rnn.cli.sweep.points import SweepPoint
from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import ModelOptions, QuantityOptions
from u1rnn.inference.runner import Runner
from u1rnn.physics.order_parameters import order_parameters
from u1rnn.reports.sweep_folder import read_model, read_point, write_point
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.operators.reading import (
    ReadOperator,
    describe_source,
    read_observables,
    read_operator,
)
from u1rnn.support.bits import fingerprint
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_bytes
from u1rnn.support.reports import U1rnnWarning
from u1rnn.training.recipes import NUMERICS_VERSION


def _digest(*parts: Any) -> str:
    """Of the content of shots and of any file that is named."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, Measurements):
            digest.update(part.settings.tobytes() + part.setting_rotations.tobytes())
            part = fingerprint(part.shots), part.ordered
        elif isinstance(part, list):
            part = _digest(*part)
        elif isinstance(part, str | Path) and os.path.isfile(part):  # noqa: PTH113 (long names)
            digest.update(read_bytes(part))
        digest.update(repr(part).encode())
    return digest.hexdigest()


@dataclass(frozen=True, kw_only=True)
class PointEstimator:
    assumed: ModelOptions
    wanted: QuantityOptions
    samples: int | None
    seed: int
    cold: bool
    threads: int
    out: Path
    _prepared: dict[tuple[int, ...], tuple[QuantityOptions, str]] = field(default_factory=dict)
    _previous: dict[str, Path] = field(default_factory=dict)  # The last folder of each series.

    @property
    def options_key(self) -> str:
        return _digest((self.assumed, self.wanted, self.samples, self.seed, self.cold))

    def _quantities(self, lattice: tuple[int, ...]) -> tuple[QuantityOptions, str]:
        """With the order parameters, and with every operator read once for all points."""
        if lattice not in self._prepared:
            wanted, sites, order = self.wanted, prod(lattice), self.wanted.operator_order
            own = read_observables(wanted.observables, sites=sites, order=order)
            named = order_parameters(lattice) | own
            wanted = replace(wanted, observables={n: ReadOperator(o, n) for n, o in named.items()})
            if (source := wanted.hamiltonian) is not None:
                energy = read_operator(source, sites=sites, order=order)
                wanted = replace(wanted, hamiltonian=ReadOperator(energy, describe_source(source)))
            self._prepared[lattice] = wanted, _digest(wanted, wanted.target)
        return self._prepared[lattice]

    def estimate(self, point: SweepPoint) -> tuple[dict[str, Any], Path]:
        """The result and its folder. A result that is already there is not computed again."""
        data = point.read()
        lattice = point.lattice or (data.sites,)
        if prod(lattice) != data.sites:
            shape = "x".join(map(str, lattice))
            raise U1rnnError(f"the lattice is {shape}, but the shots have {data.sites} sites")
        wanted, operators_key = self._quantities(lattice)
        versions = u1rnn.__version__, NUMERICS_VERSION
        key = _digest(versions, self.options_key, operators_key, point.readout, data)
        name = re.sub(r"\W+", "_", point.label, flags=re.ASCII)[-60:]
        folder = self.out / "points" / f"{name}-{key[:12]}"
        if (result := read_point(folder)) is None:
            runner = Runner(self.threads, folder)
            assumed = replace(self.assumed, readout=point.readout)
            previous = self._previous.get(point.series)
            start = read_model(previous) if previous and not self.cold else None
            with warnings.catch_warnings():  # The sweep gives those of all points together.
                warnings.simplefilter("ignore", U1rnnWarning)
                found = run_estimate(
                    data, assumed, wanted, runner, samples=self.samples, seed=self.seed, start=start
                )
            result = write_point(found, folder, point.label)
            runner.tidy()
        self._previous[point.series] = folder
        return result, folder
