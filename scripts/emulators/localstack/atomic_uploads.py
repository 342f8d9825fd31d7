"""Makes completing a multipart upload atomic. Two requests that complete one at once leave LocalStack's object empty."""

import functools
import threading

from localstack.services.s3.provider import S3Provider


def make_uploads_atomic() -> None:
    lock = threading.Lock()

    def in_turn(operation):
        @functools.wraps(operation)
        def locked(*args, **kwargs):
            with lock:
                return operation(*args, **kwargs)

        return locked

    for name in ("complete_multipart_upload", "abort_multipart_upload"):
        setattr(S3Provider, name, in_turn(getattr(S3Provider, name)))
