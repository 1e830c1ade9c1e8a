"""Who is asking: by a bearer token, or by the cookie that a browser has got for one."""

import hmac
import time
from enum import Enum

from starlette.requests import HTTPConnection

from agv_scheduler.web.limits import SESSION_SECONDS
from agv_scheduler.web.settings import WebSettings


class Role(str, Enum):
    """A reader may only ask. An operator may also order."""

    READER = "reader"
    OPERATOR = "operator"


class Access:
    """Sessions are signed with their token: they outlast a restart, and end with that token."""

    def __init__(self, settings: WebSettings) -> None:
        secrets = settings.secrets
        tokens = {Role.OPERATOR: secrets.operator_token, Role.READER: secrets.read_token}
        self._tokens = {role: token.encode() for role, token in tokens.items() if token}
        # A browser does not keep the cookies of two ports apart.
        self.cookie = f"agv_session_{settings.port}"

    def role_of(self, request: HTTPConnection) -> Role | None:
        if not self._tokens:
            return Role.OPERATOR
        if "authorization" in request.headers:
            scheme, _, token = request.headers["authorization"].partition(" ")
            return _match(token.strip(), self._tokens) if scheme.lower() == "bearer" else None
        session = request.cookies.get(self.cookie, "")
        end = session.partition(".")[0]
        role = _match(session, {role: self._signed(role, end).encode() for role in self._tokens})
        return role if role and int(end) > time.time() else None

    def new_session(self, role: Role) -> str:
        return self._signed(role, str(int(time.time()) + SESSION_SECONDS))

    def _signed(self, role: Role, end: str) -> str:
        key = self._tokens.get(role, b"")
        return f"{end}.{hmac.digest(key, f'session {end}'.encode(), 'sha256').hex()}"


def _match(given: str, expected: dict[Role, bytes]) -> Role | None:
    fitting = (role for role, one in expected.items() if hmac.compare_digest(given.encode(), one))
    return next(fitting, None)
