"""The HTTP API on real nodes, held to its OpenAPI document and to its manual."""

import os
import re
import shutil
import subprocess
from collections import Counter, defaultdict
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from support.openapi import Document
from support.web import PATIENCE, served_site, until

from mrmp_ra_ros.cli import demo
from mrmp_ra_ros.web import routes
from mrmp_ra_ros.web.mirror import Mirror

DOCUMENT = Path(routes.__file__).with_name("openapi.yaml")
MANUAL = Path(__file__).parents[2] / "docs" / "http.md"


def test_the_document_has_each_route_and_no_other():
    documented = Document(yaml.safe_load(DOCUMENT.read_text()), []).operations
    served = [
        (route.method.lower(), route.path.removeprefix("/api")) for route in routes.Api(None, Mirror(None)).routes()
    ]
    assert sorted((method, re.sub("{.*}", "*", path)) for method, path in documented) == sorted(
        (method, re.sub("{.*}", "*", path)) for method, path in served
    )


@contextmanager
def robots_switched_off(site):
    """Over a restart of the coordinator, so that the fleet is waiting for them."""
    for node in ("follower", "coordinator"):
        site.nodes.running[node].kill()
        site.nodes.running[node].wait()
    site.nodes.start("coordinator")
    until(lambda: "the place of" in str(site.api.get("/api/fleet")["problems"]))
    yield
    site.nodes.start("follower")


def test_generated_requests_are_answered_as_the_document_says(tmp_path):
    statuses = defaultdict(Counter)
    with served_site(tmp_path) as site:
        document = Document(site.api.get("/api/openapi.json"), ["ada", "dock", "gate", "north"])
        site.api("PUT", "/api/tasks/ada", {"pickup": [0.6, 2], "goal": "gate", "robot": "ada"})

        for method, path in sorted(document.operations, key=lambda operation: operation[0] == "delete"):
            has_body = "requestBody" in document.document["paths"][path][method]

            @settings(max_examples=settings.default.max_examples * (6 if has_body else 1), database=None)
            @given(st.just((method, path)), st.data())
            def ask(operation, data):
                address, body, headers, is_bad = document.request(data.draw, *operation)
                with site.api.opened(operation[0].upper(), address, body, **headers) as response:
                    document.check(*operation, response)
                assert not (is_bad and response.status < 400)
                statuses[operation][response.status] += 1

            with robots_switched_off(site) if path.endswith("/confirm") else nullcontext():
                ask()
        site.nodes.check()
    assert [operation for operation, seen in statuses.items() if min(seen) >= 300] == [], "none was ever accepted"
    assert {201, 404, 409, 410, 422} <= set().union(*statuses.values())


@pytest.mark.skipif(not shutil.which("curl") and not os.environ.get("CI"), reason="curl is not installed")
def test_the_manuals_lines_work_on_the_demos_site(tmp_path):
    blocks = [block for block in re.findall(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL) if "curl " in block]
    assert len(blocks) >= 5
    with served_site(tmp_path, yaml.safe_load(demo.SCENARIO.read_text()) | {"tasks": []}) as site:
        # A stream is ended by its time limit, for which curl's status is 28.
        strict = 'curl() { command curl --fail-with-body --noproxy "*" "$@" || [ $? = 28 ]; }\n'
        script = strict + "".join(blocks).replace("localhost:8080", f"localhost:{site.api.port}")
        result = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, timeout=PATIENCE)
        assert result.returncode == 0, result.stdout[-500:] + result.stderr
        assert "\ndata: {" in result.stdout
        until(lambda: site.api.task("A-17")["state"] == "done")
