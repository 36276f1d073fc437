"""Which of several sectors lies beneath the noise, by small fits to each."""

from dataclasses import replace

from u1rnn.inference.basis_evidence import sectors_within_reach
from u1rnn.inference.problem import Problem
from u1rnn.inference.runner import Runner
from u1rnn.physics.sector import Sector
from u1rnn.support.reports import tell
from u1rnn.training.bond_search import BOND_DIMENSIONS, search_bonds


def choose_sector(problem: Problem, runner: Runner, *, seed: int) -> Problem:
    """Damping moves the mean number of down spins, so the nearest sector need not be the one."""
    data = problem.data
    if not problem.sector or problem.sector.species:
        return problem
    sectors = sectors_within_reach(data, problem.noise, problem.groups)
    if len(sectors) < 2:
        return problem
    planner = replace(problem, model="u1mps", mixed=False).planner(seed=seed)
    planner = replace(planner, learn_noise=True)

    def held_out_nll(sector: Sector) -> float:
        own, sizes = replace(planner, sector=sector), list(BOND_DIMENSIONS[:1])
        trainers, _ = search_bonds(own, data, lambda plan: runner.train(plan, data), sizes)
        return trainers[0].record.history[-1][1]

    best = min(sectors, key=held_out_nll)
    counts = ", ".join(map(str, sorted(sector.down_spins for sector in sectors)))
    note = f"Noise may have moved the state from {counts} down spins. Held-out shots chose {best}."
    tell([note])
    return replace(problem, sector=best, notes=(*problem.notes, note))
