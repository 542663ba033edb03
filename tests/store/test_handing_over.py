import io
import json
import pickle
import random
import shutil
import zipfile

import cloudpickle
import numcodecs
import pytest
import xarray as xr

import sweep
from sweep._jobs.job import load_job
from sweep._service.storage import ServiceStorage
from sweep._store.copy import Original, receive, write_zip
from sweep._store.layout import StoreLayout
from sweep._store.opening import open_store
from sweep._store.paths import PathHider

AUTHOR = "ada_lovelace"
GRAPHS = {"one/g.txt": "0 1\n1 2\n0 2\n2 3\n", "two (old)/g.txt": "0 1\n1 2\n"}
SOLVER = """import sweep
# Try it with: python HOME/code/mine.py

@sweep.solver
def edge(graph, rng, table=""):
    if table:
        open(table)
    return [0, 1]
"""
MODEL = """import sweep

@sweep.ensemble
def ring(rng, n, note=""):
    return [(v, (v + 1) % n) for v in range(n)] + [(0, int(rng.integers(2, n - 1)))]
"""


def unpacked(content):
    """The bytes, with those of all that is packed within them."""
    if content.startswith(b"PK\3\4"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return b"".join(n.encode() + unpacked(archive.read(n)) for n in archive.namelist())
    is_blosc = content[:1] == b"\2" and int.from_bytes(content[12:16], "little") == len(content)
    return bytes(numcodecs.Blosc().decode(content)) if is_blosc else content


def packed_names(path):
    names = zipfile.ZipFile(path).namelist()
    return sorted(name.rpartition("/")[2] for name in names if name.startswith("records/inputs/"))


def job_in(home):
    files = GRAPHS | {"code/mine.py": SOLVER.replace("HOME", str(home)), "best.csv": "g.txt,2\n"}
    for name, text in (files | {"code/run.sh": "#!/bin/sh\necho found 1 2\n"}).items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    mine = f"{home}/code/mine.py:edge"
    return {
        "name": "files",
        "ensemble": "files",
        "program": {"script": {"command": ["sh", f"{home}/code/run.sh"], "clique": "found(.*)"}},
        "grid": {
            "algorithm": [mine, f"{mine}(table={home}/absent.bin)", "script"],
            "instance": [f"{home}/one/*.txt", f"{home}/two (old)"],
            "best_known": f"{home}/best.csv",
            "seeds": 1,
        },
    }


@pytest.fixture(scope="module")
def written(tmp_path_factory, client):
    """A store of a job that names everything by its absolute path, and the author's folder."""
    root = tmp_path_factory.mktemp("handing")
    with pytest.warns(sweep.SweepWarning, match="2 of 6 runs failed"):
        sweep.run(job_in(root / AUTHOR), root / "files.zarr", client, progress=False)
    return root / "files.zarr", root / AUTHOR


@pytest.fixture
def store(written, tmp_path, monkeypatch):
    job_in(written[1])
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(written[0], tmp_path / "files.zarr")


def pull(store, path):
    original = Original(open_store(store))
    receive(original.outline(), original.piece, path)


@pytest.mark.filterwarnings("ignore:Object at .* is not recognized")
def test_no_zip_holds_a_path(store, written, tmp_path, cli):
    ds = xr.open_zarr(store)
    origin = ds.instance.astype(object).drop_vars("instance").assign_attrs(by=f"{written[1]}/x.py")
    xr.Dataset({"origin": origin}).to_zarr(store, mode="a", zarr_format=2)
    assert AUTHOR in sweep.records(store, "message").value[0]
    assert cli("zip", store, "-o", "plain.zip").status == 0
    assert cli("zip", store, "-o", "whole.zip", "--with-inputs").status == 0
    assert cli("merge", store, "-o", "merged.zip").status == 0
    pull(store, tmp_path / "pulled.zip")
    by_hand = tmp_path / shutil.make_archive("by_hand", "zip", store)
    assert AUTHOR.encode() in unpacked(by_hand.read_bytes())
    for name in ("plain.zip", "whole.zip", "merged.zip", "pulled.zip"):
        content = unpacked((tmp_path / name).read_bytes())
        assert AUTHOR.encode() not in content and str(tmp_path.parent).encode() not in content
        ds = sweep.open(name)
        assert dict(ds.sizes) == {"algorithm": 3, "instance": 2, "seed": 1}
        assert ds.origin.values.tolist() == ds.instance.values.tolist()
        assert set(json.loads(ds.attrs["traits"])) == set(ds.algorithm.values)
        assert "/absent.bin" in sweep.records(name, "message").value[0]
    pull(store, tmp_path / "pulled.zarr")
    assert sweep.open("pulled.zarr").instance.equals(sweep.open(store).instance)


def test_a_pull_replaces_an_earlier_zip(store, tmp_path):
    shutil.make_archive("with_paths", "zip", store)
    for _ in range(2):
        pull(store, path := tmp_path / "with_paths.zip")
        assert AUTHOR.encode() not in unpacked(path.read_bytes())


def test_a_zip_with_inputs_needs_nothing_else(store, written, cli):
    assert cli("zip", store, "-o", "plain.zip").status == 0
    assert cli("zip", store, "-o", "whole.zip", "--with-inputs").status == 0
    assert packed_names("whole.zip") == ["g.txt", "g.txt", "mine.py", "run.sh"]
    for folder in (store, written[1]):
        shutil.rmtree(folder)
    assert "no longer" in cli("verify", "plain.zip").err
    shutil.unpack_archive("whole.zip", "unzipped.zarr")
    assert cli("repair", "unzipped.zarr").status == 0
    assert cli("merge", "plain.zip", "whole.zip", "-o", "merged.zarr").status == 0
    assert cli("zip", "merged.zarr", "-o", "again.zip", "--with-inputs").status == 0
    assert packed_names("again.zip") == packed_names("whole.zip")
    for copy in ("whole.zip", "unzipped.zarr", "merged.zarr", "again.zip"):
        assert cli("verify", copy).out == "4 cliques checked: all hold\n"
        graphs = [sweep.graph_at(copy, instance=each) for each in sweep.open(copy).instance.values]
        assert sorted(graph.number_of_edges() for graph in graphs) == [2, 4]


@pytest.mark.parametrize("name", ["one/g.txt", "code/mine.py", "code/run.sh"])
def test_only_the_files_that_ran_are_packed(store, written, tmp_path, cli, name):
    file, kept = written[1] / name, tmp_path / "kept"
    kept.mkdir()
    shutil.copy(file, kept)
    file.write_text(file.read_text().replace("1", "3"))
    refused = cli("zip", store, "-o", "a.zip", "--with-inputs")
    assert refused.status and "has changed" in refused.err and file.stem in refused.err
    assert not (tmp_path / "a.zip").exists()
    assert cli("zip", store, "-o", "a.zip", "--with-inputs", "--graphs", kept).status == 0


def test_a_service_has_the_files_in_its_store(store, written, tmp_path, cli):
    ServiceStorage(tmp_path).save({"name": "files"}, [load_job(job_in(written[1]))])
    sweep.drop(store, algorithm="script")
    shutil.rmtree(written[1])
    assert cli("zip", store, "-o", "a.zip", "--with-inputs").status == 0
    assert packed_names("a.zip") == ["g.txt", "g.txt", "mine.py"]
    assert AUTHOR.encode() not in unpacked((tmp_path / "a.zip").read_bytes())


def test_a_pickled_model_loses_its_path_and_needs_trust(tmp_path, client, cli, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "author"))
    names = {"__name__": "script", "__file__": f"{tmp_path}/{AUTHOR}/script.py"}
    exec(compile(MODEL, names["__file__"], "exec"), names)
    job = {"ensemble": names["ring"], "algorithm": "sm0", "n": 9, "seeds": 3}
    store, path = tmp_path / "ring.zarr", tmp_path / "ring.zip"
    sweep.run(job, store, client, progress=False)
    assert AUTHOR in (store / "records/layout.json").read_text()
    assert not cli("zip", store, "-o", path).err
    assert AUTHOR.encode() not in unpacked(path.read_bytes())
    assert cli("verify", path).status == 0
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "reader"))
    assert "--trust" in cli("verify", path).err
    assert cli("verify", path, "--trust").out == "3 cliques checked: all hold\n"

    # A parameter's text decides the graph, so it has to stay.
    sweep.run(job | {"note": f"{tmp_path}/notes"}, tmp_path / "b.zarr", client, progress=False)
    assert f"{tmp_path}/notes" in cli("zip", tmp_path / "b.zarr", "-o", tmp_path / "b.zip").err
    assert cli("verify", tmp_path / "b.zip").status == 0


@pytest.fixture
def hider():
    return PathHider(StoreLayout({}, 0, (), {}, {"instances": {}}, ["/Users/Ada Lovelace/work"]))


@pytest.mark.parametrize(
    "text",
    [
        "1/2",
        "a / b",
        r"size/(\d+)/",
        "/size/p",
        "s/a/b/g",
        "graphs/a/b/*.clq",
        "../a/b/c",
        "~ /",
        "https://a.org/b/c?d=/e/f/g",
        "s3://bucket/a/b",
        "/dev/stdin",
        "/usr/bin/env",
        "{a}/b/c/d",
    ],
)
def test_text_that_is_no_path_stays(hider, text):
    assert hider.hide(text) == text


@pytest.mark.parametrize("form", ["{}", "-I{}", "--in={}", "f(x='{}')", "file://{}", "see {}."])
@pytest.mark.parametrize("folder", ["/Users/Ada Lovelace", "/gpfs/Ada", "/dev/shm/Ada", "~/Ada"])
def test_a_folder_becomes_one_tag(hider, form, folder):
    tag = hider.hide(f"{folder}/*.clq").removesuffix("/*.clq")
    assert len(tag) == len("dir-01234567")
    assert hider.hide(form.format(f"{folder}/a.clq")) == form.format(f"{tag}/a.clq")


def test_a_path_that_code_uses_stays_with_a_warning(hider, tmp_path):
    source = {"<target>": b"m:f", "m.py": b"def f(): return open('/gpfs/ada/table')"}
    assert hider.hide_in_code(source) == source
    pickled = hider.hide_in_code({"<pickled>": cloudpickle.dumps(tmp_path)})["<pickled>"]
    assert pickle.loads(pickled) == tmp_path
    for content in (source["m.py"], pickled):
        with pytest.warns(sweep.SweepWarning, match="still holds the path"):
            hider.warn_of_path("the code", content)


def test_large_chunks_that_are_read_at_once_are_zipped_whole(store, tmp_path, monkeypatch):
    content = random.Random(0).randbytes(1 << 19)
    original = Original(open_store(store))
    original.positions = [(row,) for row in range(8)]
    original.outline_files, original.chunk_files = dict, lambda at: {f"chunk{at[0]}": content}
    monkeypatch.setattr("sweep._store.copy.Original", lambda *given: original)
    write_zip(open_store(store), tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert [archive.read(f"chunk{row}") == content for row in range(8)] == [True] * 8
