"""The server's guards, and the commands that start it."""

import http.client
import os
import signal
from contextlib import closing
from urllib.parse import quote, urlsplit

import pytest

from imagecodec._measure.viewer.answers import Answers
from imagecodec._measure.viewer.server import ViewServer
from videocodec._inspection.viewer.clip import open_viewed


def test_only_its_own_page_is_answered(video):
    port = urlsplit(video.url).port
    assert video.host == f"127.0.0.1:{port}"
    own = [{}, {"Host": f"localhost:{port}"}, {"Origin": f"http://{video.host}"}]
    foreign = [
        {"Host": f"example.invalid:{port}"},
        {"Host": f"localhost.example.invalid:{port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://example.invalid"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
    ]
    for path in ("/", "/main.js", "/api/save"):
        assert [video.get(path, headers)[0] for headers in own] == [200] * len(own)
        assert [video.get(path, headers)[0] for headers in foreign] == [403] * len(foreign)
    assert video.get("/api/save", {"Sec-Fetch-Site": "cross-site"})[0] == 403
    assert video.get("/api/save", method="POST")[0] == 501


def test_no_other_file_is_served(video, files):
    paths = ["/s.mtpv", "/../server.py", "/%2e%2e/server.py", f"/{files}/in.y4m", "/api/_source"]
    assert [video.get(path)[0] for path in paths] == [404] * len(paths)
    assert "no parameter 'path'" in video.refusal("save", path=files / "in.y4m")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("rate", ["0", "-1", "nan", "inf", "1e400", "", "fast"]),
        ("divisor", ["0", "3", "16"]),
        ("scale", ["0", "-1", "1000", "nan"]),
        ("frame", ["-1", "22", "1.5", "9" * 5000]),
        ("built", ["-1", "1" + "0" * 30]),
    ],
)
def test_every_parameter_is_bounded(video, name, values):
    for value in values:
        assert video.refusal("picture", **{name: value}).startswith(f"{name} must be")


def test_what_cannot_be_answered_is_explained(serve, files):
    client = serve(files / "s.mtpv")
    assert "dropped at this frame rate" in client.refusal("picture", divisor=2, frame=1)
    assert "--source" in client.refusal("errors")
    assert client.get("/api/picture?frame=1&frame=2")[0] == 400


def test_a_stream_that_is_written_over_is_not_read_again(serve, layered, tmp_path):
    (tmp_path / "s.mtpv").write_bytes(layered.data)
    client = serve(tmp_path / "s.mtpv")
    (tmp_path / "s.mtpv").write_bytes(b"")
    assert "has changed" in client.refusal("picture")


def test_servers_share_an_identity_only_if_they_show_the_same_file(serve, layered, tmp_path):
    def identity():
        return serve(tmp_path / "s.mtpv").request("alive")[2]["Stream-Identity"]

    (tmp_path / "s.mtpv").write_bytes(layered.data)
    first = identity()
    assert identity() == first
    (tmp_path / "s.mtpv").write_bytes(layered.data + b"more")
    assert identity() != first


def test_a_files_name_cannot_add_a_header(serve, layered, tmp_path):
    path = tmp_path / os.fsdecode(b'a"\r\nSet-Cookie: \xff.mtpv')
    path.write_bytes(layered.data)
    _, body, headers = serve(path).request("save")
    assert (body, headers["Set-Cookie"]) == (layered.data, None)
    assert headers["Content-Disposition"].endswith(quote('a"\r\nSet-Cookie: ?_whole.mtpv'))


def test_the_command_opens_a_browser_and_stops_on_ctrl_c(launch, files, tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    os.mkfifo(opened)
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    browser.chmod(0o700)
    client, process = launch(
        "imagecodec",
        files / "s.mtpi",
        env=os.environ | {"BROWSER": str(browser)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert client.ask("stream")["name"] == "s.mtpi"
    assert opened.read_text().strip() == client.url
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert "Traceback" not in process.stderr.read()


def test_a_request_that_outlives_the_server_prints_no_traceback(files, capsys):
    path = str(files / "s.mtpv")
    with open_viewed(path, None) as subject, ViewServer(Answers(subject, path, [])) as server:
        connection = http.client.HTTPConnection(*server.server_address)
        connection.connect()
        server.handle_request()
    with closing(connection), pytest.raises(ConnectionError):
        connection.request("GET", "/api/save")
        connection.getresponse()
    assert capsys.readouterr().err == ""


def test_a_port_that_is_taken_is_an_error(launch, video, files):
    port = urlsplit(video.url).port
    _, process = launch("videocodec", files / "s.mtpv", "--port", port, "--no-browser")
    assert process.wait() == 1
    assert process.stderr.read().startswith(f"error: cannot listen on port {port}")
