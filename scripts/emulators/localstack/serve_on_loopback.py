"""Runs LocalStack on 127.0.0.1. Left alone it takes only the port from GATEWAY_LISTEN and listens on every address."""

import gc
from functools import cache, partialmethod

import jsonpath_ng.ext
from atomic_uploads import make_uploads_atomic
from disabled_rules import honour_disabled_rules
from localstack.runtime.main import main
from twisted.internet.endpoints import TCP4ServerEndpoint

TCP4ServerEndpoint.__init__ = partialmethod(TCP4ServerEndpoint.__init__, interface="127.0.0.1")
make_uploads_atomic()
honour_disabled_rules()
# It would build a parser for each path of each state that it enters, which is over half of its work.
jsonpath_ng.ext.parse = cache(jsonpath_ng.ext.parse)
gc.set_threshold(50_000)
main()
