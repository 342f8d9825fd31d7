"""A Node process running runtime.mjs. They exchange lines of JSON on a socket pair, leaving stdout to the function."""

import json
import shutil
import socket
import subprocess
from pathlib import Path

RUNTIME = Path(__file__).with_name("runtime.mjs")
# Loading the code does not count against the function's timeout. Lambda allows 10 s; a busy computer needs more.
INIT_TIMEOUT_SECONDS = 60


class ProcessFailure(Exception):
    def __init__(self, error_type: str, message: str) -> None:
        super().__init__(message)
        self.error_type = error_type


class NodeProcess:
    def __init__(self, environment: dict[str, str]) -> None:
        self.channel, theirs = socket.socketpair()
        self.replies = self.channel.makefile("rb")
        with theirs:
            self.child = subprocess.Popen(
                [shutil.which("node"), RUNTIME, str(theirs.fileno())],
                cwd=environment["LAMBDA_TASK_ROOT"],
                env=environment,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        self._exchange(b"", INIT_TIMEOUT_SECONDS)

    def invoke(self, invocation: dict[str, str], timeout_seconds: int) -> dict:
        return self._exchange(json.dumps(invocation).encode() + b"\n", timeout_seconds)

    def is_alive(self) -> bool:
        return self.child.poll() is None

    def kill(self) -> int:
        self.child.kill()
        return self.child.wait()

    def _exchange(self, request: bytes, timeout_seconds: int) -> dict:
        self.channel.settimeout(timeout_seconds)
        try:
            self.channel.sendall(request)
            line = self.replies.readline()
        except TimeoutError:
            self.kill()
            raise ProcessFailure("Sandbox.Timedout", f"Task timed out after {timeout_seconds:.2f} seconds") from None
        except ConnectionError:
            line = b""
        if line.endswith(b"\n"):
            return json.loads(line)
        status = self.kill()
        reason = "signal: killed" if status == -9 else f"signal: {-status}" if status < 0 else f"exit status {status}"
        raise ProcessFailure("Runtime.ExitError", f"Runtime exited with error: {reason}")
