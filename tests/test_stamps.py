"""The ledger on a chain of two made-up jobs, without Snakemake."""

import os
from dataclasses import replace

import pytest

from u1rnn import U1rnnError
from u1rnn.studies.stamps import Job, Ledger, Stamp


def run(job, text="result"):
    stamp = Stamp(job.order())
    for path in job.outputs:
        path.write_text(text)
    stamp.save()


def outdated(*jobs):
    ledger = Ledger()
    return [job.outputs[0].name for job in jobs if ledger.must_run(job)]


@pytest.fixture
def chain(tmp_path):
    (tmp_path / "source").write_text("data")
    first = Job(tmp_path, [tmp_path / "a"], {"source": tmp_path / "source"}, {"rate": 1})
    second = Job(tmp_path, [tmp_path / "b", tmp_path / "c"], {"tables": first.outputs}, version=1)
    run(first)
    run(second)
    return first, second


def test_settings_versions_and_lists_of_inputs_count(chain):
    first, second = chain
    assert outdated(first, second) == []
    assert outdated(replace(first, settings={"rate": 2}), replace(second, version=2)) == ["a", "b"]
    assert outdated(replace(second, inputs={})) == ["b"]


@pytest.mark.parametrize(("file", "jobs"), [("source", ["a"]), ("a", ["a", "b"]), ("c", ["b"])])
def test_other_content_counts_whatever_its_time(file, jobs, chain, tmp_path):
    (tmp_path / file).write_text("other")
    os.utime(tmp_path / file, (1, 1))
    assert outdated(*chain) == jobs


def test_an_input_replaced_during_the_job_counts(chain, tmp_path):
    stamp = Stamp(chain[0].order())
    (tmp_path / "source").write_text("other")
    stamp.save()
    assert outdated(*chain) == ["a"]


@pytest.mark.parametrize("order", [1, -1])
def test_current_outputs_end_up_no_older_than_their_inputs(order, chain, tmp_path):
    for seconds, name in enumerate(["c", "b", "a", "source"]):
        os.utime(tmp_path / name, (seconds, seconds))
    (tmp_path / "a").unlink()
    assert outdated(*chain[::order]) == []
    assert [(tmp_path / name).stat().st_mtime for name in ("source", "b", "c")] == [3, 3, 3]


@pytest.mark.parametrize("order", [1, -1])
def test_a_deleted_file_does_not_hide_that_it_had_changed(order, chain, tmp_path):
    run(chain[0], "another result")
    (tmp_path / "a").unlink()
    assert len(outdated(*chain[::order])) == 1


def test_a_damaged_stamp_is_named(chain):
    chain[0].stamp_file.write_text("[1")
    with pytest.raises(U1rnnError, match=r"stamps/a\.json is damaged; delete it"):
        outdated(*chain)
