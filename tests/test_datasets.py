import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from mobdsp import InputError, datasets
from mobdsp.io.instance import write_instance


@pytest.fixture
def site(tmp_path, monkeypatch, village):
    """A server on loopback that stands in for the authors' site."""
    (folder := tmp_path / "site").mkdir()
    write_instance(village, folder / "realistic_10_1.json")
    (folder / "realistic_10_2.json").write_text("<html>Please log in</html>")
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("MOBDSP_DATA_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("MOBDSP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("MOBDSP_DATA_DIR", raising=False)
    yield server
    go_offline(server)


def go_offline(server):
    server.shutdown()
    server.server_close()


def test_a_download_is_cached_and_then_works_offline(site, village):
    first = datasets.load("realistic_10_1")
    go_offline(site)
    for instance in (first, datasets.load("realistic_10_1")):
        assert (instance.name, instance.to_dict()) == ("realistic_10_1", village.to_dict())


def test_offline_message_says_what_to_do(site):
    go_offline(site)
    with pytest.raises(InputError, match=r"realistic_10_1.json: .*offline.*MOBDSP_DATA_DIR"):
        datasets.load("realistic_10_1")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("realistic_10_9", "no instance of this name"),
        ("realistic_10_2", "not valid JSON"),
        ("realistic 10", "not the name of a benchmark instance"),
    ],
)
def test_a_failed_download_leaves_nothing_in_the_cache(site, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        datasets.load(name)
    assert not (tmp_path / "cache" / "instances").exists()


def test_a_local_folder_replaces_the_network(site, tmp_path, monkeypatch, village):
    write_instance(village, tmp_path / "legMax_50_1.json")
    assert len(datasets.load("legMax_50_1", folder=tmp_path)) == len(village)
    monkeypatch.setenv("MOBDSP_DATA_DIR", str(tmp_path))
    assert len(datasets.load("legMax_50_1")) == len(village)
    with pytest.raises(InputError, match="no such file"):
        datasets.load("realistic_10_1")
