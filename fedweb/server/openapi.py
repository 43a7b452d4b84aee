"""The parts of the OpenAPI document that FastAPI cannot see, since msgspec and not it reads the bodies."""

from typing import Any

import msgspec

from fedweb.protocol.wire import MSGPACK, Problem

JSON = "application/json"

_NEEDS = "x-components"
"""Carries the schemas that a route refers to from `described` to `complete`."""
_TEMPLATE = "#/components/schemas/{name}"
_SESSION_KEY = {
    "type": "apiKey",
    "in": "header",
    "name": "Authorization",
    "description": "FedWeb wallet.epoch.counter.bodyHash.signature: an EIP-712 signature by an owner's "
    "session key, or by the key on a trustee's card.",
}


def described(
    *, signed: bool = False, takes: object = None, gives: object = None, media: str = MSGPACK
) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    bodies = [each for each in (Problem, takes, gives) if each is not None]
    _, components = msgspec.json.schema_components(bodies, ref_template=_TEMPLATE)
    responses: dict[str, Any] = {"4XX": {"description": "Refused.", "content": _content(Problem, JSON)}}
    extra: dict[str, Any] = {"responses": responses, _NEEDS: _as_msgpack(components)}
    if signed:
        extra["security"] = [{"SessionKey": []}]
    if takes is not None:
        extra["requestBody"] = {"required": True, "content": _content(takes, media)}
    if gives is not None:
        responses["200"] = {"content": _content(gives, media)}
    return extra


def complete(document: dict[str, Any]) -> None:
    """Add what `described` refers to, and drop FastAPI's own shape of a 422, which is never sent."""
    schemas: dict[str, Any] = {}
    for operations in document["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            schemas |= operation.pop(_NEEDS, {})
    document["components"] = {"schemas": schemas, "securitySchemes": {"SessionKey": _SESSION_KEY}}


def _content(body: object, media: str) -> dict[str, Any]:
    (schema,), _ = msgspec.json.schema_components([body], ref_template=_TEMPLATE)
    return {media: {"schema": _as_msgpack(schema)}}


def _as_msgpack(schema: Any) -> Any:
    """msgspec describes bytes as JSON has them. In MessagePack they are raw, not base64."""
    if isinstance(schema, list):
        return [_as_msgpack(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("contentEncoding") == "base64":
        return {"type": "string", "format": "binary"}
    return {key: _as_msgpack(value) for key, value in schema.items()}
