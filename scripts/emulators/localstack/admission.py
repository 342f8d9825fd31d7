"""Makes invocations queue for a few execution environments, where LocalStack would start one for each."""

import contextlib
import os
import threading
from collections import defaultdict
from collections.abc import Iterator

from localstack.services.lambda_.invocation.assignment import AssignmentService
from localstack.services.lambda_.invocation.execution_environment import ExecutionEnvironment

# Per function, so that one which invokes another cannot starve it. At least four, so that races can happen.
ENVIRONMENTS_PER_FUNCTION = max(4, min(os.process_cpu_count() or 1, 16))


def limit_environments() -> None:
    get_environment = AssignmentService.get_environment
    slots = defaultdict(lambda: threading.Semaphore(ENVIRONMENTS_PER_FUNCTION))
    # LocalStack's own search for an idle environment is not thread-safe, and fails invocations in a burst.
    assigning = threading.Lock()

    @contextlib.contextmanager
    def get_environment_in_turn(service, version_id: str, *args, **kwargs) -> Iterator[ExecutionEnvironment]:
        with assigning:
            slot = slots[version_id]
        with slot, contextlib.ExitStack() as held:
            with assigning:
                environment = held.enter_context(get_environment(service, version_id, *args, **kwargs))
            yield environment

    AssignmentService.get_environment = get_environment_in_turn
