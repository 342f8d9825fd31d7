"""Runs LocalStack on 127.0.0.1. Left alone it takes only the port from GATEWAY_LISTEN and listens on every address."""

from functools import partialmethod

from atomic_uploads import make_uploads_atomic
from localstack.runtime.main import main
from twisted.internet.endpoints import TCP4ServerEndpoint

TCP4ServerEndpoint.__init__ = partialmethod(TCP4ServerEndpoint.__init__, interface="127.0.0.1")
make_uploads_atomic()
main()
