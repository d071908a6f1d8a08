"""The running command: whom it answers, and its limits."""

import http.client
import json
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from netgen.lab.app import MOST_BOARD_BYTES, MOST_BYTES
from netgen.support.bundled import example_path

# Nearly four million nodes, which take far longer than any test waits.
SLOW = {"problem": {"example": "block"}, "step": 0.0135, "view": "potential"}
QUICK = {"problem": {"example": "l_bend"}, "step": 1}


def send(address, path, body=None, headers=()):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=30)
    path = path.replace("TOKEN", parts.query.removeprefix("token="))
    body = json.dumps(body) if isinstance(body, dict) else body
    connection.request("GET" if body is None else "POST", path, body, dict(headers))
    return connection


def fetch(*request, **headers):
    response = send(*request, headers=headers).getresponse()
    return response.status, response.read().decode(), response.headers


def test_the_printed_address_gives_the_page_under_a_strict_policy(address):
    assert urlsplit(address).hostname == "127.0.0.1"
    status, page, headers = fetch(address, "/?token=TOKEN")
    assert (status, "Resistor lab" in page) == (200, True)
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/", None),
        ("/?token=wrong", None),
        ("/?token=%C3%A9", None),
        ("/wrong/main.js", None),
        ("/wrong/main.js?token=TOKEN", None),
        ("/wrong/jobs/start", {}),
        ("/wrong/jobs/keep", {}),
        ("/wrong/jobs/upload", {}),
        ("/wrong/board.html", None),
        ("/jobs/start", {}),
    ],
)
def test_nothing_is_served_without_the_token(address, path, body):
    assert fetch(address, path, body)[0] == 403


def test_only_its_own_host_and_origin_are_answered(address):
    own, port = urlsplit(address).netloc, urlsplit(address).port
    request = address, "/TOKEN/jobs/start", {}
    assert fetch(*request, Origin=f"http://{own}")[0] == 200
    assert fetch(*request, Host=f"localhost:{port}", Origin=f"http://localhost:{port}")[0] == 200
    assert fetch(*request, Host=f"lab.example:{port}")[0] == 403
    for origin in ("http://lab.example", "null", f"http://127.0.0.1:{port + 1}"):
        assert fetch(*request, Origin=origin)[0] == 403


@pytest.mark.parametrize("name", ["../app.py", "..%2Fapp.py", "app.py"])
def test_only_the_page_s_own_files_are_served(address, name):
    assert fetch(address, "/TOKEN/main.js")[0] == 200
    assert fetch(address, f"/TOKEN/{name}")[0] == 404


def test_a_large_request_is_refused_whether_or_not_it_states_its_size(address):
    for body in (b" " * (MOST_BYTES + 1), iter([b" " * MOST_BYTES, b" "])):
        status, text, _ = fetch(address, "/TOKEN/jobs/open", body)
        assert (status, "2 MiB" in text) == (413, True)


def test_a_board_may_be_larger_and_only_the_latest_are_held(address):
    status, text, _ = fetch(address, "/TOKEN/jobs/upload", b" " * (MOST_BOARD_BYTES * 7 // 5))
    assert (status, "64 MiB" in text) == (413, True)
    files = {"mine.kicad_pcb": "AAAA" * MOST_BYTES}
    keys = [json.loads(fetch(address, "/TOKEN/jobs/upload", files)[1])["upload"] for _ in range(4)]
    first, last = (
        fetch(address, f"/TOKEN/jobs/board_check?upload={key}", {"source": {}}) for key in keys[::3]
    )
    assert (first[0], "open it again" in first[1]) == (404, True)
    assert (last[0], "mine.kicad_pcb: it is not a text file" in last[1]) == (422, True)


@pytest.mark.parametrize(
    "body", [b"{", b"[]", b"[" * 100_000, b'{"problem": {"drawing": 3}}'], ids=len
)
@pytest.mark.parametrize("job", ["solve", "keep"])
def test_a_malformed_request_gets_a_message(address, job, body):
    status, text, _ = fetch(address, f"/TOKEN/jobs/{job}", body)
    assert (status, list(json.loads(text))) == (400, ["message"])


def test_slow_work_holds_up_no_quick_answer_and_ends_when_it_is_dropped(address):
    slow = send(address, "/TOKEN/jobs/rung", SLOW)
    assert fetch(address, "/TOKEN/jobs/netlist", QUICK)[0] == 200
    slow.sock.settimeout(0.2)
    with pytest.raises(TimeoutError):
        slow.getresponse()
    slow.close()
    assert "2.491" in fetch(address, "/TOKEN/jobs/rung", QUICK)[1]


def test_the_time_limit_stops_the_work_and_the_lab_goes_on(start_lab):
    with start_lab(example_path("l_bend"), "--time-limit", 1.5) as (process, address):
        status, text, _ = fetch(address, "/TOKEN/jobs/solve", SLOW)
        assert (status, "time limit of 1.5 s" in text) == (503, True)
        # Were the worker still busy, this would run out of time too.
        opened = json.loads(fetch(address, "/TOKEN/jobs/open", {"given": True})[1])
        assert opened["text"] == example_path("l_bend").read_text("utf-8")
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 0


def refusal(*arguments):
    command = [sys.executable, "-m", "netgen", "lab", "--no-browser", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    return done.stderr


def test_a_port_that_is_taken_is_a_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --port" in refusal("--port", str(taken.getsockname()[1]))


def test_a_bad_file_is_refused_before_the_lab_starts(tmp_path):
    assert "missing.toml" in refusal(str(tmp_path / "missing.toml"))
