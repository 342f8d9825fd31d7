"""Runs a Python module until standard input closes, then kills its process group.

The starter holds the other end of that pipe, so neither the emulator nor its functions outlive the starter,
however it dies.
"""

import os
import runpy
import signal
import sys
import threading


def kill_group_when_input_closes() -> None:
    while os.read(0, 1):
        pass
    os.killpg(os.getpid(), signal.SIGKILL)


threading.Thread(target=kill_group_when_input_closes, daemon=True).start()
# Python puts this folder first on the path, where localstack/ and ministack/ could hide the real packages.
del sys.path[0]
runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
