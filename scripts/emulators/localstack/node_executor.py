"""A Lambda executor for LocalStack that runs functions as Node processes, where its own needs Docker."""

import json
import shutil
import tempfile

from admission import limit_environments
from localstack import config
from localstack.services.lambda_.invocation.lambda_models import FunctionVersion, InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.lambda_.invocation.runtime_executor import RuntimeExecutor
from node_process import NodeProcess, ProcessFailure

limit_environments()


class NodeExecutor(RuntimeExecutor):
    """One execution environment: a warm process, replaced after a timeout or a crash, and a temporary folder."""

    process: NodeProcess | None = None

    @classmethod
    def prepare_version(cls, function_version: FunctionVersion) -> None:
        function_version.config.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version: FunctionVersion) -> None:
        """LocalStack removes the unpacked code itself."""

    def start(self, env_vars: dict[str, str]) -> None:
        self.scratch = tempfile.mkdtemp(prefix="function-")
        self.environment = {
            "TMPDIR": self.scratch,
            **{name: str(value) for name, value in env_vars.items()},
            "LAMBDA_TASK_ROOT": str(self.function_version.config.code.get_unzipped_code_location()),
            "AWS_ENDPOINT_URL": self.get_runtime_endpoint(),
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def stop(self) -> None:
        if self.process:
            self.process.kill()
        shutil.rmtree(self.scratch, ignore_errors=True)

    def invoke(self, payload: dict[str, str]) -> InvocationResult:
        request_id = payload["invoke-id"]
        try:
            if not (self.process and self.process.is_alive()):
                self.process = NodeProcess(self.environment)
            reply = self.process.invoke(payload, self.function_version.config.timeout)
        except ProcessFailure as failure:
            error = {"errorType": failure.error_type, "errorMessage": f"RequestId: {request_id} Error: {failure}"}
            print(self.function_version.id.function_name, error)
            reply = {"failed": True, "payload": json.dumps(error)}
        return InvocationResult(request_id, reply["payload"].encode(), reply["failed"], self.get_logs())

    def get_logs(self) -> str:
        return "The function's output is in the emulator's log file."

    def get_address(self) -> str:
        return "127.0.0.1"

    def get_endpoint_from_executor(self) -> str:
        return "127.0.0.1"

    def get_runtime_endpoint(self) -> str:
        return f"http://127.0.0.1:{config.GATEWAY_LISTEN[0].port}"


class NodeExecutorPlugin(RuntimeExecutorPlugin):
    name = "node"

    def load(self, *args, **kwargs) -> type[RuntimeExecutor]:
        return NodeExecutor
