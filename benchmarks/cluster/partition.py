"""Two workers, each with its own network and files, finish a batch while one is cut off a while.

    python -m benchmarks.cluster.partition [--jobs 4000]

It needs Linux, root, iproute2 and util-linux, and exits 1 on a miss. The servers and the bridge
are in a third new namespace, so the machine's own network is never touched. The workers share
only the installed program: the instances, the servers' data and each other's caches are hidden.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import platformdirs

from benchmarks.cluster.deployment import Row, answer_row, report, saved_jobs
from mcdit.core.model.options import METHODS
from mcdit.core.settings import Settings
from mcdit.core.solvers.methods import load
from mcdit.core.store.reading.progress import live_workers
from testbed.cluster import Cluster, Process
from testbed.servers import Postgres, Redis, until

HUB = "10.77.0.1"
LEASE = 5
# Hide the folder $0 under an empty one, and work there with a copy of the compiled kernels in $1.
PRIVATE = """
mount -t tmpfs none "$0" && cd "$0" && cp -r "$1" kernels && shift &&
HOME=$0 TMPDIR=$0 NUMBA_CACHE_DIR=$0/kernels exec "$@"
"""


def partition(cluster: Cluster, jobs: int) -> list[Row]:
    for method in METHODS:
        load(method)
    workers = [_isolated_worker(cluster, number) for number in (2, 3)]
    steady, cut = map(cluster.name_of, workers)

    def solved_by(worker: str) -> int:
        return int(cluster.column(f"SELECT count(*) FROM subproblems WHERE worker = '{worker}'")[0])

    path = saved_jobs(cluster.folder / "jobs.jsonl", jobs, "mcdit")
    hidden = not any(Path(f"/proc/{each.pid}/root{path}").exists() for each in workers)
    cluster.start("submit", path).wait()
    until(lambda: solved_by(cut) > 20 and solved_by(steady) > 20)

    _ip("link set port3 nomaster")  # its packets now vanish, and nothing tells either end
    until(lambda: [worker.name for worker in live_workers(cluster.store)] == [steady])
    at_cut = solved_by(steady), solved_by(cut)
    time.sleep(2 * LEASE)
    meanwhile = solved_by(steady) - at_cut[0], solved_by(cut) - at_cut[1]
    _ip("link set port3 master hub")
    cluster.finish(900)
    after = solved_by(cut) - at_cut[1]
    return [
        ("The instance file is hidden from both workers", "yes", "yes" if hidden else "no", hidden),
        (
            "Subproblems by the other worker during the cut",
            "some",
            f"{meanwhile[0]:,}",
            meanwhile[0] > 0,
        ),
        (
            "Subproblems by the cut-off worker during the cut",
            "0",
            f"{meanwhile[1]:,}",
            meanwhile[1] == 0,
        ),
        ("Subproblems by that worker after it rejoined", "some", f"{after:,}", after > 0),
        answer_row(cluster, [path]),
    ]


def _isolated_worker(cluster: Cluster, number: int) -> Process:
    """It starts before its network is there, and waits for the database."""
    under = ["unshare", "--net", "--mount", "sh", "-c", PRIVATE, str(cluster.folder)]
    under.append(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mcdit"))
    worker = cluster.start("worker", "--concurrency", 1, under=under)
    until(lambda: _network(worker.pid) != _network(os.getpid()))
    _ip(f"link add port{number} master hub up type veth peer name eth0 netns {worker.pid}")
    for command in (f"address add 10.77.0.{number}/24 dev eth0", "link set eth0 up"):
        _ip(command, "nsenter", "--net", f"--target={worker.pid}")
    return worker


def _network(pid: int) -> str:
    return os.readlink(f"/proc/{pid}/ns/net")


def _ip(command: str, *under: str) -> None:
    subprocess.run([*under, "ip", *command.split()], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=4000)
    parser.add_argument("--outside", help=argparse.SUPPRESS)
    flags = parser.parse_args()
    if flags.outside in (None, here := _network(os.getpid())):
        again = [sys.executable, "-m", "benchmarks.cluster.partition", f"--jobs={flags.jobs}"]
        os.execvp("unshare", ["unshare", "--net", *again, f"--outside={here}"])
    for command in (
        "link set lo up",
        "link add hub up type bridge",
        f"address add {HUB}/24 dev hub",
    ):
        _ip(command)
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        tempfile.tempdir = folder  # so that the servers' data is hidden with the rest
        with Postgres(HUB) as postgres, Redis(HUB) as redis:
            urls = {"database_url": postgres.url(), "broker_url": redis.url}
            with Cluster(Path(folder), Settings(lease_seconds=LEASE, **urls)) as cluster:
                rows = partition(cluster, flags.jobs)
    report(rows, strict=True)


if __name__ == "__main__":
    main()
