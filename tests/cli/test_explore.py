import json
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from cyclopts import App

from sweep import SweepError
from sweep._cli.explore import explore
from tests.crawl.site import answer, citation_site, in_turn, page, serve

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def command(capsys):
    app = App(default_command=explore, result_action="return_value", exit_on_error=False)

    def call(line):
        app(line.split())
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in line else printed

    return call


def test_a_file(command):
    Path("g.clq").write_text("p edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 2 4\n")
    result = command("g.clq --start 1 --k 3 --json")
    assert (result["found"], result["clique"], result["explored"]) == (True, [2, 3, 4], 3)
    result = command("g.clq --k 3 --heuristic rclique-star --probabilities 0.5 --budget 1 --json")
    assert (result["found"], result["clique"], result["prior"]) == (False, [], "given")
    assert command("g.clq --k 4").startswith("Found no 4-clique after exploring 4 vertices")


def test_a_site(command):
    with serve(citation_site()) as site:
        text = command(f"{site.url} --k 5 --selector #cites --delay 0 --timeout 1 --retries 0")
    assert f"{site.url}/papers/gone: HTTP 404" in text


def test_the_citation_api_of_the_docs(command, monkeypatch):
    docs = (ROOT / "docs/explore.md").read_text()
    Path("citations.py").write_text(re.search(r"# citations.py\n(.*?)```", docs, re.S)[1])
    routes = {}
    for work, cited in {1: [2, 3, 4, 9], 2: [3, 4], 3: [4], 4: []}.items():
        body = json.dumps({"referenced_works": [f"https://works.test/W{c}" for c in cited]})
        routes[f"/works/W{work}?select=referenced_works"] = answer(body=body.encode())
    with serve(routes) as api:
        monkeypatch.setenv("CITATION_API", api.url)
        result = command("citations.py:neighbours --start W1 --k 4 --json")
        assert result["clique"] == ["W1", "W2", "W3", "W4"]
        assert result["explored"] == len(api.log)
        printed = subprocess.check_output([sys.executable, "citations.py"], text=True)
    assert str(result["clique"]) in printed


def test_the_start_of_a_function_has_the_type_that_it_expects(command):
    Path("near.py").write_text(
        "def numbers(v):\n    print('looking')\n    return [v + 1, v + 2]\n"
        "def words(v: str):\n    return [v + 'a', v + 'aa']\n"
    )
    assert command("near.py:numbers --start 7 --k 2 --json")["clique"] == [7, 8]
    assert command("near:words --start 7 --k 2 --json")["clique"] == ["7", "7a"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("bad.py:f --start 0", r"f\(0\) failed at bad.py, line 2: ZeroDivisionError"),
        ("bad.py:g --start 0", "no function named 'g'"),
        ("bad.py:f", "add --start"),
        ("bad.py --start 0", "name the function"),
        ("none.py:f --start 0", "no such file"),
        ("no_such_module:f --start 0", "No module named"),
        ("none.clq", "no such file"),
    ],
)
def test_bad_sources(command, line, words):
    Path("bad.py").write_text("def f(v):\n    yield 1 / v\n")
    with pytest.raises(SweepError, match=words):
        command(f"{line} --k 3")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_crawl_that_is_killed_goes_on(command, ending):
    reached, released = threading.Event(), threading.Event()

    def hang(request):
        reached.set()
        released.wait(60)

    routes = {"/": page("1"), "/1": page("2"), "/2": in_turn(hang, page("3")), "/3": page()}
    with serve(routes) as site:
        line = f"{site.url} --k 3 --delay 0 --json"
        script = "from sweep._cli.main import main; raise SystemExit(main())"
        with subprocess.Popen([sys.executable, "-c", script, "explore", *line.split()]) as crawl:
            assert reached.wait(60)
            os.kill(crawl.pid, ending)
            assert crawl.wait(10) == (130 if ending == signal.SIGINT else -ending)
        released.set()
        assert command(line)["explored"] == 4
    assert site.fetched() == ["/robots.txt", "/", "/1", "/2", "/2", "/3"]
