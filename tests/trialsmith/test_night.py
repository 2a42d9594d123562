"""What may happen at night: hangs, crashes, kills, a full disk, a second run, and a lost worker."""

import hashlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
# A program that says which process it is in, and then waits while a file is there.
WAITING = """import os, pathlib, time
    pathlib.Path({mark!r}).write_text(f"{{os.getpid()}} {{os.getppid()}}")
    while os.path.exists({gate!r}):
        time.sleep(0.05)
    return"""


def start(study, *options, **more):
    command = [sys.executable, "-m", "trialsmith", "run", study.folder, *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **more)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and "Z" not in state


class Gate:
    """Holds the starter's ADTTE in the middle of its program."""

    def __init__(self, study, folder):
        self.file, self.mark = folder / "gate", folder / "mark"
        study.edit("programs/adam/adtte.py", "return", WAITING.format(mark=str(self.mark), gate=str(self.file)))

    def close(self):
        self.mark.unlink(missing_ok=True)
        self.file.touch()

    def processes(self):
        """That of the waiting program, and its parent."""
        wait_for(lambda: self.mark.exists() and self.mark.read_text())
        return [int(pid) for pid in self.mark.read_text().split()]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import os; os._exit(7)", "its process ended with status 7 [process-died"),
        pytest.param("import os; os.kill(os.getpid(), 9)", "ended by signal 9 [process-died", marks=posix),
        pytest.param("import ctypes; ctypes.string_at(0)", "ended by signal 11 [process-died", marks=posix),
        ("import time; time.sleep(600)", "stopped after 2 seconds [time-limit"),
    ],
)
def test_a_program_that_dies_or_hangs_fails_alone(starter, code, message):
    starter.edit("programs/adam/adtte.py", "return", f"{code}; return")
    starter.write("study.toml", "[run.time_limits]\nADTTE = 2\n" if "sleep" in code else "", "a")
    done = starter.run()
    assert (done.exit_code, starter.programs("failed"), message in done.stdout) == (3, {"adtte"}, True)
    assert starter.programs("built") > {"t_ae", "l_ae", "t_demographics"}
    if "os" not in code:
        assert 'adtte.py", line 8' in (starter.out / "logs/adtte.log").read_text()


def test_what_a_program_prints_and_warns_of_is_in_its_log(starter):
    for file, name in {"adam/adtte": "adtte", "tlf/t_ae": "t_ae"}.items():
        noise = f"import warnings; print('from {name}'); warnings.warn('take care')"
        starter.edit(f"programs/{file}.py", "    return", f"    {noise}\n    return")
    for _ in range(2):
        done = starter.run("--jobs", "1")
        assert (done.exit_code, "take care" in done.output, "\x1b" in done.output) == (0, False, False)
        for name in ("adtte", "t_ae"):
            log = (starter.out / f"logs/{name}.log").read_text()
            assert (log.count("\nfrom "), log.startswith(f"from {name}"), "UserWarning: take care" in log) == (
                0,
                True,
                True,
            )


def test_random_draws_follow_the_seed_in_run_json(starter):
    import random

    starter.edit("programs/tlf/t_ae.py", "    return", "    import random; print(random.random())\n    return")
    starter.run()
    (seed,) = [program["seed"] for program in starter.record()["programs"] if program["name"] == "t_ae"]
    assert float((starter.out / "logs/t_ae.log").read_text()) == random.Random(seed).random()


def test_a_step_whose_result_cannot_be_handed_on_says_so(starter):
    step = "import threading\nfrom trialsmith import step\n\n@step\ndef held():\n    return threading.Lock()\n"
    starter.write("programs/held.py", step)
    assert "the result of held cannot be handed to other programs" in starter.run().stdout


def test_a_file_that_cannot_be_written_fails_its_program_alone(starter):
    (starter.out / "tlf/t_ae.docx").mkdir(parents=True)
    done = starter.run()
    assert (done.exit_code, starter.programs("failed"), "cannot write" in done.stdout) == (3, {"t_ae"}, True)
    assert not (starter.out / "tlf/t_ae.rtf").exists()


def test_an_old_file_that_will_not_go_is_an_error_until_it_does(starter, monkeypatch):
    def open_in_word(path, missing_ok=False, unlink=Path.unlink):
        if path.name == "l_ae.docx":
            raise PermissionError(13, "Permission denied")
        unlink(path, missing_ok)

    starter.run()
    (starter.folder / "programs/tlf/l_ae.py").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", open_in_word)
        done = starter.run()
    assert (done.exit_code, "are not current: tlf/l_ae.docx" in done.stdout) == (1, True)
    assert (starter.run().exit_code, (starter.out / "tlf/l_ae.docx").exists()) == (0, False)


@posix
def test_a_second_run_is_refused_and_a_dead_one_blocks_nobody(starter, tmp_path):
    gate = Gate(starter, tmp_path)
    starter.run()
    gate.close()
    with start(starter, "--force") as first:
        worker, _ = gate.processes()
        second = starter.run()
        assert (second.exit_code, "another run is using" in second.stderr) == (2, True)
        first.kill()
    wait_for(lambda: not is_running(worker))
    assert starter.record()["finished"] is False
    assert "has not finished" in starter.cli("package", starter.out, tmp_path / "package").stderr
    gate.file.unlink()
    assert starter.run().exit_code == 0


@posix
@pytest.mark.slow
@pytest.mark.parametrize("lines", [1, 7, 11, 12, 14, 17, 20])
def test_after_a_kill_the_next_run_gives_the_bytes_of_a_clean_one(starter, tmp_path, fixed_time, lines):
    """It is killed after so many lines of progress, while it replaces an older run that had one more output."""
    starter.run()
    (starter.folder / "programs/tlf/l_ae.py").rename(starter.folder / "programs/tlf/l_events.py")
    starter.edit("programs/tlf/l_events.py", "def l_ae", "def l_events")
    starter.edit("raw/demog.csv", "10-APR-2025,68", "10-APR-2025,58")
    starter.run("--out", tmp_path / "clean")
    clean, old = starter.deliverables(tmp_path / "clean"), starter.deliverables()
    with start(starter) as killed:
        for _ in range(lines):
            killed.stderr.readline()
        killed.kill()
    left = {name: content for name, content in starter.deliverables().items() if not name.endswith(".partial")}
    assert [name for name, content in left.items() if content not in (clean.get(name), old.get(name))] == []
    assert starter.run().exit_code == 0
    assert starter.deliverables() == clean


@posix
@pytest.mark.slow
@pytest.mark.parametrize("room", [100, 8_000, 40_000])
def test_after_a_full_disk_the_next_run_finishes_the_job(starter, tmp_path, fixed_time, room):
    import resource

    starter.run("--out", tmp_path / "clean")
    clean = starter.deliverables(tmp_path / "clean")
    with start(starter, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))) as short:
        said = "".join(short.communicate())
    assert (short.returncode in (2, 3), "cannot write" in said, "Traceback" in said) == (True, True, False)
    assert starter.run().exit_code == 0
    assert starter.deliverables() == clean
    for program in starter.record()["programs"]:
        assert all(hashlib.sha256(clean[name]).hexdigest() == digest for name, digest in program["files"].items())


@posix
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_bytes_of_a_clean_run(starter, tmp_path, fixed_time):
    distributed = pytest.importorskip("distributed")
    gate = Gate(starter, tmp_path)
    starter.run("--out", tmp_path / "clean")
    gate.close()
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path / "dask")}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        workers = {nanny.pid for nanny in cluster.workers.values()}
        with start(starter, "--scheduler", cluster.scheduler_address) as run:
            _, parent = gate.processes()
            assert parent in workers
            os.kill(parent, signal.SIGKILL)
            gate.file.unlink()
            said = "".join(run.communicate(timeout=300))
    assert run.returncode == 0, said
    assert starter.deliverables() == starter.deliverables(tmp_path / "clean")


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_leaves_the_last_run_as_it_was(starter):
    import socket

    pytest.importorskip("distributed")
    starter.run()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        done = starter.run("--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (done.exit_code, "no Dask scheduler answers" in done.stderr) == (2, True)
    assert starter.record()["finished"]
