"""The records API under requests made up from its own description."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import team
from support import EXAMPLES, Workshop

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance,ignored_auth"
)
# A made-up key would only ever be answered with 404.
A_REAL_RECORD = """
[parameters]
"path.type" = "censorship-file"
"path.key" = "{key}"
"header.If-Match" = "*"
"query.dry-run" = "true"
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    site = Workshop(tmp_path_factory.mktemp("fuzzed")).init()
    site.load(EXAMPLES / "expedientes.csv")
    site.key, site.headers = site.file_uri("EJ-0001").rpartition("/")[2], team.token(site)
    with site.serving() as site.client:
        yield site


@pytest.mark.programs
@pytest.mark.parametrize("configuration", [A_REAL_RECORD, ""], ids=["a real record", "anything"])
def test_every_answer_is_one_that_the_description_promises(served, configuration):
    url = str(served.client.base_url)
    command = [
        Path(sys.executable).with_name("schemathesis"),
        *("--config-file", served.file("fuzz.toml", configuration.format(key=served.key))),
        *("run", f"{url}openapi.json", "--url", url, "--checks", CHECKS, "--max-redirects", "0"),
        *("--header", f"Authorization: {served.headers['Authorization']}"),
        *("--max-examples", "25", "--seed", "1", "--generation-database", "none", "--no-color"),
        *("--suppress-health-check", "all", "--request-timeout", "60", "--no-shrink"),
    ]
    result = subprocess.run(command, cwd=served.folder, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr
    served.ok("validate")


MEMBERS = ["text", "language", "status", "id", "uri", "new", "type", "fields", "draft", "title"]
WORDS = ["illegible", "_:a", "author", "author/x", "1950", "> <", "es", "decision/other", "\x00"]
VALUES = st.recursive(
    st.sampled_from([None, True, -1, 1e300, *WORDS]) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(MEMBERS), inner),
    max_leaves=4,
)


@pytest.mark.programs
@settings(max_examples=80)
@given(st.data())
def test_any_value_in_a_real_field_is_taken_or_refused(served, data):
    path = f"api/records/censorship-file/{served.key}"
    record = part = served.client.get(path, headers=served.headers).json()
    while True:
        key = data.draw(st.sampled_from(sorted(part["fields"])))
        inner = part["fields"][key][0]
        if not (isinstance(inner, dict) and inner.get("fields")) or data.draw(st.booleans()):
            break
        part = inner
    part["fields"][key] = data.draw(VALUES)
    headers = served.headers | {"If-Match": "*"}
    response = served.client.put(f"{path}?dry-run=true", json=record, headers=headers)
    assert response.status_code in (200, 422), response.text
