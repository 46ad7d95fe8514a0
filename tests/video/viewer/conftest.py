import http.client
import json
import subprocess
import sys
import threading
from contextlib import ExitStack, closing
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
from PIL import Image

import imagecodec
from imagecodec._measure.viewer.answers import Answers
from imagecodec._measure.viewer.server import ViewServer
from imagecodec._still.viewed import ViewedStill
from videocodec._inspection.viewer.clip import open_viewed
from videocodec._media.writer import write_video
from videocodec._stream.container import VideoStream


class Client:
    def __init__(self, url):
        self.url, self.host = url, urlsplit(url).netloc

    def get(self, path, headers=None, method="GET"):
        with closing(http.client.HTTPConnection(self.host)) as connection:
            connection.request(method, path, headers=headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def request(self, name, **parameters):
        return self.get(f"/api/{name}?{urlencode(parameters)}")

    def ask(self, name, **parameters):
        status, body, headers = self.request(name, **parameters)
        assert status == 200, body
        if width := headers["Picture-Width"]:
            return np.frombuffer(body, np.uint8).reshape(-1, int(width), 4)[..., :3]
        return json.loads(body) if headers["Content-Type"] == "application/json" else body

    def refusal(self, name, **parameters):
        status, body, _ = self.request(name, **parameters)
        assert status == 400
        return body.decode()


@pytest.fixture(scope="session")
def files(tmp_path_factory, clip, layered):
    """A folder with s.mtpv and its source in.y4m, and s.mtpi and its source in.png."""
    folder = tmp_path_factory.mktemp("viewer")
    write_video(folder / "in.y4m", clip.format, clip)
    (folder / "s.mtpv").write_bytes(layered.data)
    Image.fromarray(clip.rgb()[0]).save(folder / "in.png")
    imagecodec.encode(folder / "in.png", folder / "s.mtpi", bpp=1)
    return folder


@pytest.fixture
def serve():
    """Serves a stream from a thread."""
    with ExitStack() as resources:

        def serve(path, source=None):
            path, source = str(path), source and str(source)
            if path.endswith(".mtpi"):
                subject = ViewedStill(path, source)
            else:
                subject = resources.enter_context(open_viewed(path, source))
            server = resources.enter_context(ViewServer(Answers(subject, path, []), 0, [path]))
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            resources.callback(server.shutdown)
            return Client(server.url)

        yield serve


@pytest.fixture
def video(serve, files):
    return serve(files / "s.mtpv", files / "in.y4m")


@pytest.fixture
def still(serve, files):
    return serve(files / "s.mtpi", files / "in.png")


@pytest.fixture
def launch():
    """Runs a package's `view` command; gives a client and the process."""
    with ExitStack() as resources:

        def launch(package, *arguments, **more):
            command = [sys.executable, "-m", package, "view", *map(str, arguments)]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = resources.enter_context(subprocess.Popen(command, **pipes, **more))
            resources.callback(process.kill)
            return Client(process.stdout.readline().strip()), process

        yield launch


@pytest.fixture(scope="session")
def damaged(layered):
    """The second of the three GOPs has lost its first packet, and so all its frames."""
    data = bytearray(layered.data)
    data[VideoStream(layered.data).gops[1].start + 8] ^= 0xFF
    return bytes(data)
