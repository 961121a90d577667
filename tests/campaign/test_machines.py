"""Other systems, little memory, file systems with no locks, and waits for a licence."""

import ast
import errno
import multiprocessing
import os
import platform
import subprocess
import sys
import time
from pathlib import Path

import filelock
import numpy as np
import psutil
import pytest
from campaigns import stored, to_do, wait_for
from helpers import INPUTS, ROOT, cli, start, write

from mtzbench import solvers
from mtzbench.campaign import references as references
from mtzbench.campaign.jobs import plan
from mtzbench.campaign.record import machine, outcome_here
from mtzbench.campaign.store.lock import locked
from mtzbench.campaign.workers import sandbox
from mtzbench.campaign.workers.memory import allowed_mib, dask_share_mib
from mtzbench.campaign.workers.run_job import run_job
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped
from mtzbench.errors import MtzbenchError
from mtzbench.job.result import Result, Status
from mtzbench.settings import Settings

POSIX_ONLY = set(
    "fcntl grp pty pwd resource select termios tty fork forkpty forkserver getpgid getuid killpg mkfifo nice setsid "
    "setpgid sched_getaffinity sysconf uname wait4 alarm setitimer pthread_kill pthread_sigmask SIGALRM SIGCHLD SIGHUP "
    "SIGKILL SIGPIPE SIGSTOP SIGUSR1 AF_UNIX SO_SNDTIMEO O_NONBLOCK pass_fds preexec_fn process_group "
    "start_new_session".split()
)


def posix_only(source):
    """What it imports, takes from a system module, or passes by keyword."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {node.module, *(alias.name for alias in node.names if node.module in sys.stdlib_module_names)}
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("os", "signal", "socket"):
            names.add(node.attr)
        elif isinstance(node, ast.keyword):
            names.add(node.arg)
    return names & POSIX_ONLY


def test_the_package_has_no_call_that_windows_lacks():
    assert posix_only("import fcntl\nfrom os import fork\nf(signal.SIGKILL, pass_fds=[])") == {
        "fcntl", "fork", "SIGKILL", "pass_fds",
    }  # fmt: skip
    found = {path.name: posix_only(path.read_text("utf-8")) for path in (ROOT / "mtzbench").rglob("*.py")}
    assert {name: calls for name, calls in found.items() if calls} == {}


def cities(name, count):
    places = np.random.default_rng(0).integers(0, 10**6, (count, 2))
    lines = [f"{number} {x} {y}" for number, (x, y) in enumerate(places, 1)]
    header = f"TYPE : TSP\nDIMENSION : {count}\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    return write(name, header + "\n".join(lines))


@pytest.mark.slow
def test_the_memory_limit_covers_the_reading_of_10000_nodes():
    """Their matrix alone has 763 MiB."""
    files = cities("large.tsp", 10_000), INPUTS / "att.tsp"
    run, peak = start("run", *files, "-f", "dl", "--solver", "highs", "--memory-limit", 300, "-o", "out"), 0
    parent = psutil.Process(run.pid)
    while run.poll() is None:
        peak = max(peak, parent.memory_info().rss / 2**20)
        time.sleep(0.01)
    assert run.returncode == 1 and peak < 300 and "Traceback" not in run.communicate()[1]
    assert stored("n", "status")[0] == ("10000", "memory_limit") and stored("status")[1] == "optimal"
    assert "while the file was read" in stored("message")[0]


def test_an_instance_that_is_not_carried_gives_the_same_results_unless_its_file_changes(monkeypatch):
    job = (write("own.tsp", (INPUTS / "att.tsp").read_bytes()), "-f", "dl", "--mode", "mip", "--solver", "highs")
    monkeypatch.setattr(Sandbox, "call", lambda self, function, argument, seconds, mib: function(argument, str))
    monkeypatch.setattr(references, "MOST_NODES_CARRIED", 0)
    (planned,) = plan(Settings(sources=("own.tsp",), formulation=("dl",), solver=("highs",))).jobs
    assert planned.reference.carried is None and to_do(*job) == 1
    assert stored("objective") == ["110"] and Path("out", stored("solution")[0]).exists()
    references._last_read.clear()
    write("own.tsp", (INPUTS / "crlf.tsp").read_bytes())
    result = run_job(Sandbox(), planned).result
    assert result.status == "error" and "when the run began" in result.notes[0]


@pytest.mark.parametrize(
    ("files", "environment", "mib"),
    [
        ({}, {}, None),
        ({}, {"SLURM_MEM_PER_NODE": "4096"}, 4096),
        ({}, {"SLURM_MEM_PER_NODE": "0"}, None),
        ({}, {"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_ON_NODE": "4"}, 2000),
        ({"cgroup": "0::/", "memory.max": "max"}, {}, None),
        ({"cgroup": "0::/", "memory.max": 2**30}, {"SLURM_MEM_PER_NODE": "4096"}, 1024),
        ({"cgroup": "0::/job/step", "job/memory.max": 2**29, "job/step/memory.max": "max"}, {}, 512),
        ({"cgroup": "5:cpu:/a\n4:memory:/docker/a1", "memory/memory.limit_in_bytes": 2**28}, {}, 256),
    ],
)
def test_the_memory_of_a_container_or_a_slurm_job_is_found(files, environment, mib):
    for name, content in files.items():
        write("proc/self/cgroup" if name == "cgroup" else f"sys/fs/cgroup/{name}", f"{content}\n")
    assert allowed_mib(Path(), environment) == mib


def test_a_job_gets_its_share_of_that_memory_unless_it_has_a_limit(monkeypatch):
    limits = []

    def call(self, function, job, seconds, mib):
        limits.append(job.request.memory_limit)
        return outcome_here(Result(Status.ERROR, "highs", "lazy"))

    monkeypatch.setattr(Sandbox, "call", call)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2000")
    job = (INPUTS / "att.tsp", "-f", "dl", "-f", "mtz", "--solver", "highs", "--jobs", 2)
    to_do(*job, code=1)
    to_do(*job, "--memory-limit", 5000, code=1)
    assert all(0 < limit < 1000 for limit in limits[:2]) and limits[2:] == [5000, 5000]


def test_a_file_system_with_no_locks_still_turns_a_second_writer_away(monkeypatch):
    def no_locks(*arguments, **options):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", no_locks)
    gone = max(psutil.pids()) + 10_000
    write("out/.running", f"{gone} {platform.node()}")
    with locked(Path("out")):
        assert "another run is writing" in cli("run", INPUTS / "att.tsp", "-o", "out", code=1).stderr
    assert not Path("out/.running").exists()
    write("out/.running", f"{gone} another-host")
    with pytest.raises(MtzbenchError, match=r"delete .*\.running"), locked(Path("out")):
        pass


def wait_for_a_licence(seconds, tell):
    print("a solver's banner", flush=True)
    for _ in range(2):
        tell(solvers.Waiting("too many sessions; WLSSecret=hunter22"))
        time.sleep(0.5)
    tell("gurobi")
    time.sleep(seconds)
    return "done"


def test_the_clock_stands_while_a_job_waits_for_a_licence_and_the_user_hears_of_it(monkeypatch):
    monkeypatch.setattr(sandbox, "GRACE_S", 0.0)
    said = []
    worker = Sandbox(say=said.append)
    worker.call(wait_for_a_licence, 0, None, None)
    assert worker.call(wait_for_a_licence, 0, 0.7, None) == "done"
    with pytest.raises(Stopped, match="after the time limit"):
        worker.call(wait_for_a_licence, 600, 0.7, None)
    assert len(said) == 3 and "too many sessions" in said[0] and "hunter22" not in said[0]


def test_no_secret_is_stored_from_a_message_a_log_or_a_traceback(monkeypatch):
    def call(*arguments):
        raise Stopped(Status.ERROR, "refused hunter22", "Traceback: hunter22")

    monkeypatch.setattr(Sandbox, "call", call)
    monkeypatch.setenv("GRB_LICENSE_FILE", str(write("own.lic", "WLSSECRET=hunter22\n")))
    said = cli("run", INPUTS / "att.tsp", "-f", "dl", "-o", "out", code=1).output
    assert "refused ***" in said and Path("out", stored("log")[0]).read_text() == "Traceback: ***"
    assert not any(b"hunter22" in file.read_bytes() for file in Path("out").rglob("*.*"))


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EAGAIN])
def test_however_locks_fail_a_killed_run_does_not_block_the_folder(code, monkeypatch):
    """EAGAIN on a file that no one holds is how filelock 3.12 sees ENOLCK."""
    fcntl = pytest.importorskip("fcntl")

    def flock(*arguments):
        raise OSError(code, "no locks")

    monkeypatch.setattr(fcntl, "flock", flock)
    write("out/.lock", "left by a killed run")
    write("out/.running", f"{max(psutil.pids()) + 10_000} {platform.node()}")
    with locked(Path("out")):
        with pytest.raises(MtzbenchError, match=r"delete .*\.running"), locked(Path("out")):
            pass
    assert [path.name for path in Path("out").iterdir()] == [".lock"]


def test_a_mac_is_known_by_its_processor(monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "processor", lambda: "arm")
    monkeypatch.setattr(subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, 0, "Apple M2\n"))
    assert machine.__wrapped__()["machine"].startswith("Apple M2 ")


@pytest.mark.slow
def test_the_dask_workers_of_one_slurm_job_share_its_memory(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2000")
    assert dask_share_mib(2, 100 * 2**20) == 50
    context = multiprocessing.get_context("spawn")  # as `dask worker --nworkers 2 --memory-limit 0` starts them
    with context.Pool(2) as pool:
        wait_for(lambda: len(set(pool.starmap(os.getpid, [()] * 8, 1))) == 2)
        assert 0 < pool.apply(dask_share_mib, (2, None)) < 500
