"""The training loop, in steps after each of which its whole state can be saved."""

import math
from dataclasses import dataclass, field

import numpy as np

from u1rnn.models.architecture import Weights
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.models.interface import Bases, Batches, Engine
from u1rnn.noise.channel import Readout
from u1rnn.noise.posterior import TrueShots, first_guesses
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import as_measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.engines import make_engine
from u1rnn.training.likelihood import log_likelihood
from u1rnn.training.recipes import Plan
from u1rnn.training.splits import ShotGroups, hold_out, shuffled_runs
from u1rnn.training.trained import TrainedModel

STEP_BATCHES = 100  # So that even a very long epoch can be saved and interrupted.
# Beyond these, training has diverged. A coin toss has a loss of log 2 a site.
MAX_WEIGHT = 1e4
MAX_LOSS_PER_SITE = 20.0
IMPUTATION_STEPS = 2  # For each shot after each epoch. The guesses carry over.
MIN_SHOTS_FOR_A_TIE = 500  # With fewer held-out shots, even heavy overfitting passes as one.


@dataclass
class Record:
    """How far training has come, beside the engine's weights and moments."""

    epoch: int = 0  # Finished epochs.
    batch: int = 0  # Finished batches of the next epoch.
    loss_sum: float = 0.0  # Over the shots of those batches.
    history: list[tuple[float, float]] = field(default_factory=list)  # Training, held-out NLL.
    best_epoch: int = 0
    best_weights: Weights = field(default_factory=dict)  # By held-out NLL, if there is one.
    # Under readout errors the model trains on its guesses of the true shots: stochastic EM.
    guesses: np.ndarray | None = None


def _image(
    data: Measurements, readout: Readout | None, sites: slice, flip: bool
) -> tuple[Measurements, Readout | None]:
    """Z shots under a symmetry, with the channel that would have given them."""
    rates = readout and Readout(readout.rates[sites, :: -1 if flip else 1])
    return Measurements(data.shots[:, sites] ^ flip), rates


def _check_gradient_options(plan: Plan) -> None:
    recipe, architecture = plan.recipe, plan.architecture
    if not (recipe.clip_norm >= 0 and recipe.truncation >= 0):
        raise U1rnnError("clip_norm and truncation must be positive, or 0 to switch them off")
    if recipe.truncation and (architecture.rotates or not architecture.autoregressive):
        raise U1rnnError("only an RNN without phases can have its backpropagation truncated")


class Trainer:
    def __init__(self, plan: Plan, data: Measurements | np.ndarray) -> None:
        _check_gradient_options(plan)
        self.plan, data = plan, as_measurements(data)
        self.training, self.held_out = data, data.select(slice(0))
        if held_out := plan.held_out_shots:
            groups = ShotGroups(block=plan.recipe.block, by_setting=plan.recipe.by_setting)
            rows = hold_out(groups.labels(data), held_out, stream(plan.seed, Purpose.SPLIT))
            self.training, self.held_out = map(data.select, rows)
        self._batches = math.ceil(len(self.training) / plan.recipe.batch_size)
        self._shuffled: dict[int, tuple[np.ndarray, Bases | None]] = {}
        weights = plan.architecture.initial_weights(stream(plan.seed, Purpose.WEIGHTS))
        self.engine = self._new_engine(weights | (plan.start or {}))
        self.record = Record()
        self._close_epoch(math.nan)

    @property
    def finished(self) -> bool:
        return self.record.epoch >= self.plan.recipe.epochs

    @property
    def epochs_done(self) -> float:
        return self.record.epoch + self.record.batch / self._batches

    def model(self) -> TrainedModel:
        """The result so far: the best weights if shots are held out, else the latest."""
        weights = self.record.best_weights or self.engine.weights()
        return TrainedModel(self.plan.architecture, weights, self.plan.describe())

    def compile(self) -> None:
        """Train a throwaway engine on one shot, so that later timings leave out compilation."""
        work = Batches(self._training_shots()[:1], 1, np.zeros(1))
        self._new_engine(self.engine.weights()).train(work, np.random.default_rng(0))

    def step(self) -> None:
        record, recipe = self.record, self.plan.recipe
        first, updates_before, sites = record.batch, record.epoch * self._batches, None
        end = min(first + (recipe.updates_per_site or STEP_BATCHES), self._batches)
        if recipe.updates_per_site:
            sites = 2 + (updates_before + first) // recipe.updates_per_site
        shots, bases = self._epoch_shots()
        rows = slice(first * recipe.batch_size, end * recipe.batch_size)
        work = Batches(
            shots=shots[rows, :sites],
            bases=bases and bases.of(rows),
            batch_size=recipe.batch_size,
            rates=self._rates(updates_before + np.arange(first, end)),
            adam=recipe.adam,
            updates_before=updates_before + first,
            clip_norm=recipe.clip_norm,
            truncation=recipe.truncation,
        )
        loss = self.engine.train(work, stream(self.plan.seed, Purpose.EPOCH, record.epoch, first))
        self._check_convergence(loss)
        record.loss_sum += math.nan if loss is None else loss * len(work.shots)
        record.batch = end
        if end == self._batches:
            record.epoch += 1
            self._close_epoch(record.loss_sum / len(self.training))

    def _new_engine(self, weights: Weights) -> Engine:
        plan, recipe = self.plan, self.plan.recipe
        chains = GibbsChains(recipe.gibbs_steps, recipe.negative_batch_size, self.training.shots)
        return make_engine(plan.architecture, weights, plan.device, chains, recipe.precision)

    def _rates(self, updates: np.ndarray) -> np.ndarray:
        recipe = self.plan.recipe
        rates = recipe.learning_rate * recipe.learning_rate_decay ** (updates // self._batches)
        if recipe.cosine_decay:
            rates *= (1 + np.cos(np.pi * updates / (recipe.epochs * self._batches))) / 2
        return rates

    def _training_shots(self) -> np.ndarray:
        return self.training.shots if self.record.guesses is None else self.record.guesses

    def _guess_true_shots(self, readout: Readout) -> None:
        record, shots, sector = self.record, self.training.shots, self.plan.architecture.sector
        rng = stream(self.plan.seed, Purpose.READOUT, record.epoch)
        if record.guesses is None:
            record.guesses = first_guesses(shots, readout, sector, rng)
        else:
            true_shots = TrueShots(self.engine, readout, sector, rng)
            record.guesses = true_shots.infer(shots, IMPUTATION_STEPS, record.guesses)

    def _epoch_shots(self) -> tuple[np.ndarray, Bases | None]:
        epoch = self.record.epoch
        if epoch not in self._shuffled:
            rng = stream(self.plan.seed, Purpose.EPOCH, epoch)
            order = shuffled_runs(self.training.settings, self.plan.recipe.run_length, rng)
            shots, bases = self._training_shots()[order], None
            if self.plan.architecture.phases:
                bases = Bases(self.training.settings[order], self.training.setting_rotations)
            if self.plan.recipe.flip:
                shots ^= rng.integers(2, size=(len(shots), 1), dtype=np.uint8)
            if self.plan.recipe.mirror:
                mirrored = rng.random(len(shots)) < 0.5
                shots[mirrored] = shots[mirrored, ::-1]
            self._shuffled = {epoch: (shots, bases)}
        return self._shuffled[epoch]

    def _close_epoch(self, training_nll: float) -> None:
        record, held_out_nll = self.record, math.nan
        # An opening's epochs grow with the chain, so scoring each would take quadratic time.
        if len(self.held_out) and (self.finished or not self.plan.recipe.updates_per_site):
            log_prob = self._held_out_log_prob(self.engine)
            held_out_nll = float(-log_prob.mean())
            if (
                not record.history
                or self.plan.recipe.keeps_last
                or held_out_nll <= record.history[record.best_epoch][1]
                or (self.finished and self._ties_with_best(log_prob))
            ):
                record.best_epoch, record.best_weights = record.epoch, self.engine.weights()
        else:
            record.best_epoch = record.epoch
        if self.plan.readout and not self.plan.architecture.channel:
            self._guess_true_shots(self.plan.readout)
        record.history.append((training_nll, held_out_nll))
        record.batch, record.loss_sum = 0, 0.0

    def _held_out_log_prob(self, engine: Engine) -> np.ndarray:
        """Averaged over the symmetries, or the choice would favour a model that breaks them."""
        plan, images = self.plan, [(self.held_out, self.plan.readout)]
        if plan.recipe.flip:
            images += [_image(*image, np.s_[:], flip=True) for image in images]
        if plan.recipe.mirror:
            images += [_image(*image, np.s_[::-1], flip=False) for image in images]
        each = [
            log_likelihood(plan.architecture, engine, r, data, rough=True) for data, r in images
        ]
        return np.mean(each, axis=0)

    def _ties_with_best(self, log_prob: np.ndarray) -> bool:
        """The last epoch has the least noise from its updates, so it wins a statistical tie."""
        if len(log_prob) < MIN_SHOTS_FOR_A_TIE:
            return False
        best = self._new_engine(self.record.best_weights)
        deficit = self._held_out_log_prob(best) - log_prob
        return bool(deficit.mean() <= 2 * deficit.std() / math.sqrt(len(deficit)))

    def _check_convergence(self, loss: float | None) -> None:
        largest = np.max([np.abs(values).max() for values in self.engine.weights().values()])
        if loss is not None and not loss <= MAX_LOSS_PER_SITE * self.plan.architecture.sites:
            symptom = f"the loss is {loss:.3g}"
        elif not largest <= MAX_WEIGHT:
            symptom = f"a weight is {largest:.3g}"
        else:
            return
        raise U1rnnError(
            f"training diverged in epoch {self.record.epoch + 1}: {symptom}. "
            f"Lower the learning rate (now {self.plan.recipe.learning_rate:g})."
        )
