"""claims.csv and claims.md."""

from pathlib import Path

from u1rnn.studies.claims.evidence import Claim, Evidence, NotCovered
from u1rnn.studies.claims.rules import CLAIMS
from u1rnn.studies.tables import Tables
from u1rnn.support.files import write_bytes, write_csv

COLUMNS = ("claim", "section", "statement", "rule", "measured", "verdict")
REPRODUCED, NOT_REPRODUCED, NOT_COVERED = VERDICTS = (
    "reproduced",
    "not reproduced",
    "not covered by this study",
)


def judge(claim: Claim, evidence: Evidence) -> dict[str, str]:
    try:
        measured, holds = claim.judge(evidence)
        verdict = REPRODUCED if holds else NOT_REPRODUCED
    except NotCovered as reason:
        measured, verdict = f"({reason})", NOT_COVERED
    cells = claim.name, claim.section, claim.statement, claim.rule, measured, verdict
    return dict(zip(COLUMNS, cells, strict=True))


def write_claims(tables: Tables, table: Path, page: Path) -> None:
    evidence = Evidence(tables)
    rows = [judge(claim, evidence) for claim in CLAIMS]
    counts = (f"{sum(row['verdict'] == v for row in rows)} {v}" for v in VERDICTS)
    lines = [
        f"# The paper's claims in the study `{tables.study.name}`",
        "",
        f"Of {len(rows)} claims: {', '.join(counts)}.",
        "",
        "Values are medians over seeds at the evaluated epochs. ε is in spin-1/2 units unless "
        "stated; in Pauli units it is four times larger.",
        "",
        "| The paper says | Rule | Measured | Verdict |",
        "|---|---|---|---|",
        *(f"| {r['statement']} | {r['rule']} | {r['measured']} | {r['verdict']} |" for r in rows),
    ]
    write_csv(table, COLUMNS, rows)
    write_bytes(page, "\n".join([*lines, ""]).encode())
