"""Run as a program: `gep solve` again and again into one folder, each time stopped or failed at a random point.

Each run is a fork of this process, which saves importing gep anew.
"""

import errno
import gc
import importlib
import os
import pkgutil
import random
import signal
import sys
import time
from pathlib import Path

import gepcli
from gepcli import checkpoint
from gepcli.cli import app

MISHAPS = ["SIGINT", "SIGTERM", "SIGKILL", "failed write", "killed in a write"]
WRITES = ("os.rename", "os.link", "os.mkdir", "os.remove", "os.rmdir", "ctypes.dlsym")


def run(arguments, log, at_write=None, mishap=None):
    if child := os.fork():
        return child
    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
    writes = []

    def audit(event, details):
        is_write = event in WRITES or (event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR))
        if is_write and (event == "ctypes.dlsym" or "out" in str(details[0])):
            writes.append(event)
            if len(writes) == at_write and mishap == "killed in a write":
                os.kill(os.getpid(), signal.SIGKILL)
            if len(writes) == at_write and event != "ctypes.dlsym":
                raise OSError(errno.ENOSPC, "No space left on device")

    sys.addaudithook(audit)
    sys.argv, checkpoint._LEAST_SECONDS = ["gep", *arguments], 0
    try:
        app.start()
    except SystemExit as ending:
        os._exit(ending.code)
    except KeyboardInterrupt:  # before the command had begun
        os._exit(130)
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(99)


def status_of(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def trials(case, count, seed):
    dice, out, log = random.Random(seed), Path("out"), Path("log")
    arguments = ["solve", case, "--out", "out", "--resume", "--no-report"]
    started = time.monotonic()
    assert status_of(run(arguments, log)) == 0, log.read_text()
    seconds, best = time.monotonic() - started, gepcli.read(out).objective
    gap = gepcli.load(case).spec.solver.gap
    (out / "notes.txt").write_text("mine")
    for trial in range(count):
        mishap = MISHAPS[trial % len(MISHAPS)]
        log.unlink()
        if mishap.startswith("SIG"):
            child = run(arguments, log)
            time.sleep(dice.uniform(0.1, seconds))
            os.kill(child, getattr(signal, mishap))
        else:
            child = run(arguments, log, dice.randint(1, 25), mishap)
        status, about = status_of(child), f"trial {trial}, {mishap}: {log.touch() or log.read_text()}"
        assert status in (0, 2, 130, -signal.SIGKILL, -signal.SIGTERM), (status, about)  # 99 is a traceback
        for folder in Path().glob("out*"):
            whole = gepcli.read(folder)
            assert all((folder / name).stat().st_size for name in whole.summary["files"]), about
            cost = whole.costs["cost"].sum() / whole.summary["details"].get("futures", 1)  # they are equally likely
            assert abs(cost - whole.objective) <= 1e-9 * abs(whole.objective), about
        assert status or abs(gepcli.read(out).objective - best) <= 2 * gap * abs(best), about
        assert (out / "notes.txt").read_text() == "mine", about
        # Each trial resumes the one before, and some go on to the end.
        if (trial % len(MISHAPS) == 2 and Path(".out.checkpoint.npz").exists()) or trial == count - 1:
            assert status_of(run(arguments, log)) == 0, (about, log.read_text())
            assert abs(gepcli.read(out).objective - best) <= 2 * gap * abs(best), about
    assert not list(Path().glob(".out.*"))


if __name__ == "__main__":
    for module in pkgutil.walk_packages(gepcli.__path__, "gepcli."):
        if module.name.split(".")[1] in ("cli", "methods", "results", "report"):
            importlib.import_module(module.name)
    gepcli.load(sys.argv[1])
    gc.freeze()
    trials(sys.argv[1], int(sys.argv[2]), sys.argv[3])
