"""claims.csv and claims.md."""

from pathlib import Path

from u1rnn.studies.claims.evidence import Claim, Evidence
from u1rnn.studies.claims.explanation import EXPLANATION_CLAIMS
from u1rnn.studies.claims.rules import CLAIMS
from u1rnn.studies.claims.verdicts import NARROW, VERDICTS, Judgement, judge
from u1rnn.studies.mechanism.tables import mechanism_tables
from u1rnn.studies.pool import pool
from u1rnn.studies.study import Study
from u1rnn.studies.tables import Tables
from u1rnn.support.files import write_bytes, write_csv

COLUMNS = ("claim", "section", "statement", "rule", *Judgement._fields)


def _line(claim: Claim, judgement: Judgement) -> str:
    verdict = judgement.wording + (f" ({judgement.readings})" if judgement.readings else "")
    cells = claim.statement, claim.rule, judgement.measured, judgement.seeds, verdict
    return f"| {' | '.join(cells)} |"


def _extension_text(study: Study) -> str:
    awaited = f"; {len(study.awaited())} more are not published yet" if study.awaited() else ""
    return f" They include {len(study.runs())} runs of the study `{study.name}`{awaited}."


def write_claims(tables: Tables, table: Path, page: Path) -> None:
    study = tables.study
    awaited = [run for each in study.with_extensions() for run in each.awaited()]
    evidence = Evidence(pool(tables), awaited, mechanism_tables(study))
    judged = [(claim, judge(claim, evidence)) for claim in (*CLAIMS, *EXPLANATION_CLAIMS)]
    counts = (f"{sum(one.verdict == v for _, one in judged)} {v}" for v in VERDICTS)
    lines = [
        f"# The paper's claims in the study `{study.name}`",
        "",
        f"Of {len(judged)} claims: {', '.join(counts)}."
        + "".join(map(_extension_text, study.extensions)),
        "",
        "Values are medians over seeds at the evaluated epochs. ε is in spin-1/2 units unless "
        "stated; in Pauli units it is four times larger. Where all the runs of a rule have several "
        "seeds, each seed is judged too, and any split is inconclusive. A pass within "
        f"{NARROW:.0%} of its threshold is narrow.",
        "",
        "| The paper says | Rule | Measured | Seeds that agree | Verdict |",
        "|---|---|---|---|---|",
        *(_line(claim, judgement) for claim, judgement in judged),
    ]
    rows = (vars(claim) | {"claim": claim.name} | one._asdict() for claim, one in judged)
    write_csv(table, COLUMNS, rows)
    write_bytes(page, "\n".join([*lines, ""]).encode())
