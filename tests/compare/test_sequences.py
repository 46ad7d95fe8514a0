"""Listing and downloading sequences. Every download is from a server on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from click.testing import CliRunner

from imagecodec._base.errors import InputError
from videocodec._cli.sequences import sequences

CLIP = b"YUV4MPEG2 W352 H288 F30:1\n" + (b"FRAME\n" + bytes(152064)) * 3


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        body, length = {
            "/clips/foreman_cif.y4m": (CLIP, len(CLIP)),
            "/clips/stefan_sif.y4m": (CLIP, len(CLIP)),
            "/clips/bus_cif.y4m": (CLIP[:300_000], len(CLIP)),
            "/clips/news_cif.y4m": (b"<html>Sign in</html>", 20),
        }.get(self.path, (b"", 0))
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def get(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        mirror = f"http://127.0.0.1:{server.server_port}/clips"
        options = ["-o", str(tmp_path / "clips"), "--base-url", mirror]
        yield lambda *words: run("get", *options, *words)
        server.shutdown()


def run(*arguments):
    return CliRunner().invoke(sequences, arguments, catch_exceptions=False).output


def test_list_gives_public_addresses():
    assert run() == run("list")
    assert "https://media.xiph.org/video/derf/y4m/foreman_cif.y4m" in run().split()


def test_get_saves_by_any_spelling(get, tmp_path):
    get("Foreman", "stefan_sif.y4m")
    saved = {path.name: path.read_bytes() for path in (tmp_path / "clips").iterdir()}
    assert saved == {"foreman_cif.y4m": CLIP, "stefan_sif.y4m": CLIP}


def test_a_file_is_replaced_only_with_force(get, tmp_path):
    get("foreman")
    path = tmp_path / "clips/foreman_cif.y4m"
    path.write_bytes(b"mine")
    assert "already there" in get("foreman")
    assert path.read_bytes() == b"mine"
    get("foreman", "--force")
    assert path.read_bytes() == CLIP


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["akiyo"], "404"),
        (["bus"], "closed after 300000"),
        (["news"], "other than Y4M"),
        (["foreman", "forman"], "did you mean foreman"),
        (["foreman", "--base-url", "clips"], "not a web address"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_nothing(get, tmp_path, words, cause):
    with pytest.raises(InputError, match=cause):
        get(*words)
    assert not list(tmp_path.glob("clips/*"))
