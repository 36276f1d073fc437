"""From a rule's findings, on the medians and on each seed, to a claim's verdict."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from u1rnn.studies.claims.evidence import Claim, Evidence, NotCovered, Rule

REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE, BY_READING, BY_SIZE, NOT_COVERED = VERDICTS = (
    "reproduced",
    "not reproduced",
    "inconclusive",
    "depends on the reading",
    "depends on the size",
    "not covered by this study",
)
NARROW = 0.1


class Judgement(NamedTuple):
    measured: str
    verdict: str
    seeds: str = ""  # How many agree with the claim, where there are several.
    narrow: bool = False
    readings: str = ""  # The verdict of each, where there are several.

    @property
    def wording(self) -> str:
        return self.verdict + (", narrowly" if self.narrow else "")


def _holds(rule: Rule, evidence: Evidence) -> bool | None:
    try:
        return bool(rule(evidence).holds)
    except NotCovered:
        return None


def _judge_reading(rule: Rule, evidence: Evidence) -> Judgement:
    evidence = replace(evidence, seeds_seen=[])
    try:
        finding = rule(evidence)
    except NotCovered as reason:
        return Judgement(f"({reason})", NOT_COVERED)
    seeds, tally = sorted(set.intersection(*evidence.seeds_seen)), ""
    verdict = REPRODUCED if finding.holds else NOT_REPRODUCED
    if len(seeds) > 1:
        votes = [_holds(rule, replace(evidence, seed=seed, seeds_seen=[])) for seed in seeds]
        undecided = f", {votes.count(None)} too short to tell" if None in votes else ""
        tally = f"{votes.count(True)} of {len(votes)}{undecided}"
        verdict = verdict if set(votes) == {bool(finding.holds)} else INCONCLUSIVE
    narrow = verdict == REPRODUCED and finding.margin < NARROW
    return Judgement(finding.measured, verdict, tally, bool(narrow))


def judge(claim: Claim, evidence: Evidence) -> Judgement:
    evidence = replace(evidence, seeded=claim.seeded)
    if not isinstance(claim.judge, Mapping):
        return _judge_reading(claim.judge, evidence)
    each = {name: _judge_reading(rule, evidence) for name, rule in claim.judge.items()}
    for judgement in each.values():
        if judgement.verdict == NOT_COVERED:
            return judgement
    verdicts = {judgement.verdict for judgement in each.values()}
    split, word = (BY_SIZE, "at") if claim.by_size else (BY_READING, "in")
    verdict = verdicts.pop() if len(verdicts) == 1 else split
    return Judgement(
        measured=". ".join(f"{word.title()} {name}: {one.measured}" for name, one in each.items()),
        verdict=verdict,
        seeds="; ".join(f"{one.seeds} {word} {name}" for name, one in each.items() if one.seeds),
        narrow=verdict == REPRODUCED and any(one.narrow for one in each.values()),
        readings="; ".join(f"{one.wording} {word} {name}" for name, one in each.items()),
    )
