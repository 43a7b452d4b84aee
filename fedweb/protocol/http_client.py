"""Makes the calls of a `Talk` over HTTP. It blocks, and uses no thread but its caller's."""

import ssl
from typing import Any, TypeVar

import requests

from fedweb.protocol.calls import (
    ANSWER_SECONDS,
    CONNECT_SECONDS,
    LARGEST_ANSWER,
    NO_ANSWER,
    Answer,
    Call,
    Server,
    Talk,
)

T = TypeVar("T")


def drive(server: Server, talk: Talk[T]) -> T:
    with requests.Session() as http:
        http.trust_env = not server.is_loopback
        http.auth = lambda request: request  # Or a .netrc entry would replace the caller's header.
        http.headers["Accept-Encoding"] = "identity"
        try:
            step = next(talk)
            while True:
                if isinstance(step, Call):
                    step = talk.send(_send(http, server, step))
                else:
                    server.clock.sleep(step)
                    step = talk.send(NO_ANSWER)
        except StopIteration as end:
            result: T = end.value
            return result


def _send(http: requests.Session, server: Server, call: Call) -> Answer:
    url, most = server.url + call.path, call.largest_answer or LARGEST_ANSWER
    prepared = http.prepare_request(requests.Request(call.method, url, call.headers, data=call.body))
    settings: dict[str, Any] = dict(http.merge_environment_settings(url, {}, True, None, None))
    try:
        # The adapter knows nothing of redirects. The session would read a redirect's whole body.
        sent = http.get_adapter(url).send(prepared, timeout=(CONNECT_SECONDS, ANSWER_SECONDS), **settings)
        with sent as response:
            body = bytearray()
            for chunk in response.iter_content(2**16):
                body += chunk
                if len(body) > most:
                    raise server.too_large(most)
            return Answer(response.status_code, bytes(body), response.headers.get("WWW-Authenticate", ""))
    except requests.RequestException as error:
        if _certificate_failed(error):
            raise server.untrusted() from None
        return NO_ANSWER


def _certificate_failed(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__context__
    return error is not None
