"""The examples of docs/http.md, as they are written."""

import base64
import hmac
import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import get_args

import pytest

from agv_scheduler.web.orders import AnyOrder
from agv_scheduler.web.settings import Secrets
from support.web import until

PAGE = (Path(__file__).parents[2] / "docs/http.md").read_text()


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.skipif(not shutil.which("curl"), reason="the examples use curl")
def test_the_shell_examples_lead_to_a_delivery(serve, tmp_path):
    fleet = serve(secrets=Secrets("word"))
    given = {"URL": fleet.url, "AGV_HTTP_TOKEN": "word", "FROM": "A", "TO": "B"}
    script = ["bash", "-ec", "echo\n".join(blocks("sh"))]
    output = tmp_path / "output"
    with output.open("w") as file:
        shell = subprocess.Popen(script, env=given | {"PATH": os.environ["PATH"]}, stdout=file)
    until(lambda: fleet.heard.status.tasks.open or shell.poll() is not None)
    fleet.finish_tasks()
    assert shell.wait(120) == 0
    lines = filter(None, output.read_text().splitlines())
    accepted, event, task, outcomes = (json.loads(line.removeprefix("data:")) for line in lines)
    assert (accepted["id"], event["state"], task["delivery_station"]) == ("order-17", "done", "B")
    assert [outcome["code"] for outcome in outcomes] == ["NONE", "NONE"]


def test_the_check_of_a_signature_takes_only_what_was_signed():
    example = {}
    exec(*blocks("python"), example)
    now = str(int(time.time()))
    digest = hmac.digest(b"secret", f"task-1.{now}.{{}}".encode(), "sha256")
    signature = f"v1,{base64.b64encode(digest).decode()}"
    headers = {"webhook-id": "task-1", "webhook-timestamp": now, "webhook-signature": signature}
    assert example["is_genuine"](headers, b"{}", b"secret")
    assert not example["is_genuine"](headers, b"[]", b"secret")


def test_every_command_is_named():
    names = [kind.model_fields["command"].default for kind in get_args(AnyOrder)]
    assert [name for name in names if f"`{name}`" not in PAGE] == []
