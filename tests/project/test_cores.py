import os

import pytest

from mcdit.core import cores as counting
from mcdit.core.processes import slots


@pytest.fixture(autouse=True)
def _eight_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(counting, "CGROUPS", tmp_path)
    monkeypatch.setattr(counting, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)


@pytest.mark.parametrize(("given", "expected"), [("3", 3), ("64", 8), ("", 8), ("0", 8), ("x", 8)])
def test_the_default_concurrency_heeds_slurm_where_it_binds_no_cores(given, expected, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", given)
    assert slots(None) == expected
    assert slots(5) == 5


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "250000 100000"}, 3),
        ({"job/cpu.max": "200000 100000", "job/step/cpu.max": "max 100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_the_count_heeds_affinity_and_quotas(files, expected, tmp_path):
    for name, text in (files | {"membership": "0::/job/step\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert counting.cores() == expected
