"""Make the API's description say what the server really does."""

from typing import Any

from fastapi import FastAPI

_PROBLEM = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
_AS_JSON = {"application/json": {"schema": _PROBLEM}}
_AS_TEXT = {"text/plain": {"schema": {"type": "string"}}}
_LOGINS = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "WINDFRAME_TOKEN"},
    "basic": {"type": "http", "scheme": "basic", "description": "WINDFRAME_TOKEN, as the password"},
}


def describe_truly(app: FastAPI, needs_token: bool, checks_host: bool) -> None:
    """FastAPI knows nothing of the middleware, nor that its 422 is answered as 400."""
    description = app.openapi()  # it is kept, so these changes last
    description["components"] = {"securitySchemes": _LOGINS}
    for path, methods in description["paths"].items():
        operation = methods["get"]
        answers = operation["responses"]
        answers.pop("422", None)
        answers |= _errors(path, operation, checks_host)
        if needs_token:
            operation["security"] = [{name: []} for name in _LOGINS]
            answers["401"] = {"description": "The token is lacking, or wrong", "content": _AS_TEXT}


def _errors(path: str, operation: dict[str, Any], checks_host: bool) -> dict[str, Any]:
    errors = {}
    causes = []
    content: dict[str, Any] = {}
    if any(parameter["in"] == "query" for parameter in operation.get("parameters", ())):
        causes.append("A parameter is not valid.")
        content |= _AS_JSON
    if checks_host:
        causes.append("The Host header is not one of loopback.")
        content |= _AS_TEXT
    if causes:
        errors["400"] = {"description": " ".join(causes), "content": content}
    if "{name}" in path:
        errors["404"] = {"description": "There is no such farm or forecast", "content": _AS_JSON}
    if "{name}" in path or path == "/healthz":
        errors["503"] = {"description": "A store cannot be read", "content": _AS_JSON}
    return errors
