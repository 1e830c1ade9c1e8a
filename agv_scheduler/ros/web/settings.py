"""The web node's parameters and its environment, as the server's settings."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import InputError, dotted
from agv_scheduler.ros.parameters import WebParameters
from agv_scheduler.web.settings import Secrets, WebSettings, read_address


def checked_settings(values: Mapping[str, Any]) -> WebSettings:
    """Other nodes' parameters are passed over. Raises InputError."""
    try:
        own = {name: values[name] for name in WebParameters.model_fields if name in values}
        parameters = WebParameters(**own)
    except ValidationError as error:
        keys, cause = explain(error, WebParameters)[0]
        raise InputError("web_node", cause, place=f"parameter {dotted(keys)}") from None
    settings = WebSettings(
        *read_address(parameters.http),
        secrets=Secrets.read(),
        tls_certificate=parameters.tls_certificate,
        tls_key=parameters.tls_key,
        allowed_hosts=tuple(parameters.allowed_hosts.split()),
        webhooks=tuple(dict.fromkeys(parameters.webhooks.split())),
        request_rate=parameters.request_rate,
    )
    settings.check()
    return settings
