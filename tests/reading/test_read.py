import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import networkx as nx
import numcodecs
import numpy as np
import pytest
import scipy.io

from sweep import SweepError
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.read import read_file
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.write import write_file
from sweep._reading.options import ReadOptions
from tests.reading.reading import edges_of, read

# A triangle with a tail, in each format.
PAW = {(1, 2), (1, 3), (2, 3), (3, 4)}
SAMPLES = {
    "a.clq": "c paw\np edge 4 4\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n",
    "a.edges": "1 2\n1 3\n2 3\n3 4\n",
    "a.csv": "source,target\n1,2\n1,3\n2,3\n3,4\n",
    "a.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n2 1\n3 1\n3 2\n4 3\n",
    "a.graph": "4 4\n2 3\n1 3\n1 2 4\n3\n",
    "a.net": "*Vertices 4\n*Edges\n1 2\n1 3\n2 3\n3 4\n",
    "a.gml": "graph [\n"
    + "".join(f"node [ id {v} ]\n" for v in range(1, 5))
    + "".join(f"edge [ source {u} target {v} ]\n" for u, v in sorted(PAW))
    + "]\n",
    "a.graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><graph>\n'
    + "".join(f'<node id="{v}"/>\n' for v in range(1, 5))
    + "".join(f'<edge source="{u}" target="{v}"/>\n' for u, v in sorted(PAW))
    + "</graph></graphml>\n",
    "a.dot": "graph G {\n1 -- 2 -- 3 -- 4;\n1 -- 3 [color=red];\n}\n",
    "a.gdf": "nodedef>name\n1\n2\n3\n4\nedgedef>node1,node2\n1,2\n1,3\n2,3\n3,4\n",
    "a.dl": "DL n=4\nformat=nodelist1\ndata:\n1 2 3\n2 3\n3 4\n",
    "a.gw": "LEDA.GRAPH\nvoid\nvoid\n-2\n4\n" + "|{}|\n" * 4 + "4\n1 2 0\n1 3 0\n2 3 0\n3 4 0\n",
    "a.matrix": "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
}


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("readme.html", "About")
        archive.writestr("folder/graph", data)
    return buffer.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("./graph")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


SAVINGS = {
    **{
        code: lambda t, code=code: t.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank rows": lambda t: "\n" + t.replace("\n", "\n\n"),
    "padded": lambda t: " " + t.replace("\n", " \t\n "),
    "no-break spaces": lambda t: t.replace(" ", "\xa0"),
    "title": lambda t: "Friends of our small café\n\n" + t,
    "title in cp1252": lambda t: ("Café survey, 2024\n" + t).encode("cp1252"),
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode()),
    "zstd": lambda t: numcodecs.Zstd().encode(t.encode()),
    "zip": zipped,
    "tar": lambda t: tarred(t.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_format_however_saved_and_however_named(saving):
    for own_name, text in SAMPLES.items():
        for name in ["graph", "a.txt", *SAMPLES]:
            reading = read(SAVINGS[saving](text), name)
            assert (reading.graph.n, edges_of(reading, int)) == (4, PAW), (own_name, name)
            assert not reading.note or "title" in saving


@pytest.mark.parametrize(
    "text",
    [
        "1\t2\n1 3\n2  3\n3\t\t4\n",
        "1;2;0,5\n1;3;1,5\n2;3;2\n3;4;1\n",
        "1 2 0,5\n1 3 1,5\n2 3 2,5\n3 4 1,0\n",
        "sep=;\nvon;nach\n1;2\n1;3\n;\n2;3\n3;4\n",
        '"1", "2"\n"1", "3"\n"2", "3"\n"3", "4"\n',
        "1\t2\n1 3\n2\t3\n3\t4\n",
        "1\t2\n1\t\t3\n2\t3\n3\t4\n",
        "1 2\t1 99\n1 3\t1 99\n2 3\t1 99\n3 4\t1 99\n",
        "1|2\n1|3\n2|3\n3|4\n",
        "# a\n% b\n// c\n1 2 # d, e\n1 3\n2 3\n3 4\n",
        "1.0 2.0\n1.000e+00 3\n2 3\n3 4.\n",
        "Id,Target,Source,Weight\n7,1,2,1\n8,1,3,1\n9,2,3,1\n10,3,4,1\n",
        ",0,1\n0,1,2\n1,1,3\n2,2,3\n3,3,4\n",
        '"from" "to"\n"1" 1 2\n"2" 1 3\n"3" 2 3\n"4" 3 4\n',
        "Source Node Target Node\n1 2\n1 3\n2 3\n3 4\n",
        "1 2 {'a': 1, 'b': 2}\n1 3 {'a': 1, 'b': 2}\n2 3 {'a': 1, 'b': 2}\n3 4 {}\n",
        "4 4 4\n1 2\n1 3\n2 3\n3 4\n",
        "4 5\n1 2\n1 3\n2 3\n3 4\n2 1\n",
        "p tw 4 4\n1 2\n1 3\n2 3\n3 4\n",
        "p col 4 8\nn 1 4\ne 1 2 7\ne 1 3\nf 2 1 3\ne 2 3\ne 3 4\n",
        "%MatrixMarket matrix coordinate pattern symmetric\n2 1\n3 1\n3 2\n4 3\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n%4 4 4\n2 1\n3 1\n3 2\n4 3\n",
        "%%MatrixMarket matrix coordinate real general\n"
        "4 4 5\n2 1 1D0\n3 1 -2\n3 2 .5\n4 3 1\n4 1 0\n",
        "% c\n4 4 11\n9 2 5 3 5\n9 1 5 3 5\n% c\n9 1 5 2 5 4 5\n9 3 5\n",
        "*Network x\n*vertices 4\n*Edgeslist\n1 2 3\n2 3\n*Arcs\n3 4\n*Vector v\n*Vertices 4\n1\n",
        "*Vertices 4\n*Matrix\n0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
        ",1,2,3,4\n1,0,1,1,0\n2,1,0,1,0\n3,1,1,0,1\n4,0,0,1,0\n",
    ],
)
def test_dialects(text):
    reading = read(text)
    assert (reading.graph.n, edges_of(reading, int)) == (4, PAW)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("a b\nb c\n", ["a", "b", "c"]),
        ("1 0\n", [0, 1]),
        ("9 2\n2 3 # an odd one\n3 9\n", [2, 3, 9]),
        ("1 2 7 7 7\n" * 4 + "2 9 7 7 7\n", [1, 2, 9]),
        ("a b\n", ["a", "b"]),
        ("e p\np c\nc e\n", ["e", "p", "c"]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ("node1,node2\nnode3,node4\n", ["node1", "node2", "node3", "node4"]),
        ("protein1 protein2\nA B\nB C\n", ["A", "B", "C"]),
        ("My survey\nFrom,To\nAnn Lee,Bo\nBo,Żu\n", ["Ann Lee", "Bo", "Żu"]),
        ("who,whom,times\nAnn,Bo,3\nBo,Cy,2\n", ["Ann", "Bo", "Cy"]),
        (
            '"Lee, Ann",Bo\nBo,"Say ""hi"""\n"two\nlines",Bo\n',
            ["Lee, Ann", "Bo", 'Say "hi"', "two\nlines"],
        ),
        ('"Ann Lee" Bo\nBo O"Hara\n', ["Ann Lee", "Bo", 'O"Hara']),
        ("Ann Lee\tBo, Jr\nBo, Jr\tCy\n", ["Ann Lee", "Bo, Jr", "Cy"]),
        ("1\t2\n2\t1 400\n1 400\t3\n", ["1", "2", "1 400", "3"]),
        ("Zoe\u0308 a\nZo\xeb b\n", ["Zoë", "a", "b"]),
        ("Zoë ü\nü ".encode() + b"\xe9\n", ["Zoë", "ü", "é"]),
        ("NA,null\nnull,nan\n", ["NA", "null", "nan"]),
        ("007 7\n7 1.10\n1.10 1.1\n", ["007", "7", "1.10", "1.1"]),
        ("a b\nb 1\n1 2\n2 3\n", ["a", "b", "1", "2", "3"]),
        ("-1 0\n0 99999999999999999999\n", [-1, 0, 99999999999999999999]),
        ("5 1000000000000\n", [5, 10**12]),
        ("# Nodes: 4 Edges: 1\n0 2\n", [0, 1, 2, 3]),
        ("% bip unweighted\n1 1\n1 2\n", ["left 1", "right 1", "right 2"]),
        ('*Vertices 2\n2 "B b"\n1 "A"\n*Edges\n1 2\n', ["A", "B b"]),
        ('*Vertices 2\n1 "A"\n2 "A"\n*Edges\n1 2\n', [1, 2]),
        ('graph [ node [ id 5 label "&#233;]" ] node [ id 6 label "b" ] ]', ["é]", "b"]),
        ("5 1\n\n3\n2\n", [1, 2, 3, 4, 5]),
        ("p edge 3 1\ne 1 2\n", [1, 2, 3]),
        ("p edge 0 0\n", []),
    ],
)
def test_labels(text, labels):
    assert list(read(text).graph.labels) == labels


def test_many_names():
    names = [f"v{i}" for i in np.random.default_rng(0).permutation(5000)]
    graph = nx.relabel_nodes(nx.gnm_random_graph(5000, 20000, seed=0), dict(enumerate(names)))
    reading = read("\n".join(nx.generate_edgelist(graph)))
    assert edges_of(reading) == {tuple(sorted(edge)) for edge in graph.edges}


def test_one_line_tells_what_was_left_out():
    reading = read("# Directed graph\n1 2 0.5\n2 1 1\n2 2 1\n2 3 1\n")
    assert reading.note == "a.txt: ignored 1 loop, 1 repeated edge, directions, edge weights"
    assert "vertex weights" in read("p edge 2 1\nn 1 2\ne 1 2\n").note
    assert "Windows-1252" in read("é b\nb c\n".encode("cp1252")).note
    assert "'Bo' and 'BO'" in read("a,Bo\nBO,a\n").note
    assert "line 2 for a comment" in read("1,2\n#N/A,3\n2,3\n").note
    assert "line 1 for an edge" in read("Ann,Bo\na,b\nb,c\n").note


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "line 1: the file is empty"),
        ("# nothing\n", "line 1: the file has only comments"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "line 3: the file ends after 2 of the 3 edges"),
        ("p edge 3 4\ne 1 2\ne 2 1\n", "line 3: the file ends after 2 of the 4 edges"),
        ("p edge 3 2\ne 1 2\ne 2", "line 3: expected two vertices, found 'e 2'"),
        ("p edge 3 2\ne 1 2\n\ne 2 4\n", "line 4: '4' is not a vertex"),
        ("p edge 3 1\ne 0 x\n", "line 2: '0' is not a vertex"),
        ("p edge 3 1\ne 1 2\nq 1 2\n", "line 3: expected an edge"),
        ("p edge 3 1\ne 1 2\nnonsense here\n", "line 3: expected an edge"),
        ("p edge three 1\ne 1 2\n", "line 1: expected 'p edge"),
        ("c cut\ne 1 2\ne 2 3\n", "line 2: an edge comes before"),
        ("p edge 1000000000000 1\ne 1 2\n", "line 1: the header claims 1,000,000,000,000"),
        ("1000000000000 1\n2\n1\n", "line 1: the header claims"),
        ("*Vertices 1000000000000\n", "line 1: the header claims"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n1000000000000 1000000000000 0\n",
            "line 2: the header claims",
        ),
        ("~~~~~~~~\n", "line 1: the header claims"),
        ("1 2\n2 3\n3 1\n1 3\n3", "line 5: expected two vertices"),
        ("a,b\nb,c\n,c\n", "line 3: expected two vertices"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "line 3: the file ends after 2 of the 3"),
        (SAMPLES["a.mtx"][:-4], "line 5: the file ends after 3 of the 4"),
        (SAMPLES["a.mtx"] + "4 1\n", "line 7: the header promises only 4"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 3 1\n",
            "line 2: the matrix is 2 × 3",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 x\n",
            "line 3: 'x' is not a number",
        ),
        ("5 6\n2 3 4 5\n1 3\n1 2 4\n", "line 4: the file ends after 3 of the 5"),
        ("*Vertices 3\n1 a\n2 b\n", "line 3: the file ends after 2 of the 3"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a vertex"),
        (SAMPLES["a.gml"][:-2], "line 9: the file ends inside the 'graph' of line 1"),
        (SAMPLES["a.gml"].replace("target 4", "target 5"), "line 9: this edge ends at 5"),
        (SAMPLES["a.gml"] * 2, "line 11: a second graph"),
        (SAMPLES["a.graphml"][:-9], "line 11: the XML is cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>\n<graphml/>', "line 1: entities"),
        ("IheA@GUA\n", "line 1: as graph6, 10 vertices take 8 letters"),
        ("Bw\nBw\n", "line 2: the file holds 2 graphs"),
        ("<!DOCTYPE html>\n<p>Not found</p>\n", "line 1: this is HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "line 3: this is binary data"),
        (b"11\np edge 9 0\n\0\0", "after line 2: 9 vertices take 10 bytes"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "cut short or damaged"),
        ("1 2\n".encode("utf-16")[:-1], "line 1: the UTF-16 text is cut short"),
    ],
)
def test_faults_name_the_file_and_the_line(text, complaint):
    with pytest.raises(SweepError, match=f"^a.txt.*{complaint}"):
        read(text)


def test_a_true_ambiguity_is_settled_by_the_extension_or_the_format():
    triangle = "3 3\n2 3\n1 3\n1 2\n"
    with pytest.raises(SweepError, match="--format metis or --format edgelist"):
        read(triangle)
    assert read(triangle, "a.graph").note == read(triangle, format="METIS").note == ""
    assert "1 loop" in read(triangle, "a.edges").note
    assert "1 loop" in read(triangle, "a.graph", format="edgelist").note
    with pytest.raises(SweepError, match="Did you mean 'metis'"):
        read(triangle, format="metiss")


WRITERS = {
    "a.edges": nx.write_edgelist,
    "a.adjlist": nx.write_adjlist,
    "a.gml": nx.write_gml,
    "a.graphml": nx.write_graphml,
    "a.gexf": nx.write_gexf,
    "a.net": nx.write_pajek,
    "a.g6": nx.write_graph6,
    "a.s6": nx.write_sparse6,
    "a.mtx": lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g)),
    "array.mtx": lambda g, path: scipy.io.mmwrite(path, nx.to_numpy_array(g)),
    "general.mtx": lambda g, path: scipy.io.mmwrite(path, np.triu(nx.to_numpy_array(g))),
    "matrix.txt": lambda g, path: np.savetxt(path, nx.to_numpy_array(g)),
    "matrix.csv": lambda g, path: nx.to_pandas_adjacency(g).to_csv(path),
    "pandas.csv": lambda g, path: nx.to_pandas_edgelist(g).to_csv(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_reads_what_other_libraries_write(name, tmp_path):
    graph = nx.gnp_random_graph(70, 0.2, seed=1)
    nx.set_edge_attributes(graph, {(u, v): u + v / 4 for u, v in graph.edges}, "weight")
    WRITERS[name](graph, tmp_path / name)
    assert np.array_equal(read_file(tmp_path / name).graph.to_numpy(), nx.to_numpy_array(graph) > 0)
    if name in ("a.adjlist", "a.g6", "a.s6"):
        with pytest.raises(SweepError, match="no edge weights"):
            read_file(tmp_path / name, ReadOptions(weighted=True))
    else:
        weights = read_file(tmp_path / name, ReadOptions(weighted=True)).graph.weights_among(
            np.arange(70)
        )
        assert np.array_equal(weights.toarray(), nx.to_numpy_array(graph))


@pytest.mark.parametrize(
    "suffix",
    [
        "clq",
        "clq.b",
        "clq.gz",
        "edges.bz2",
        "csv",
        "tsv.xz",
        "mtx",
        "graph",
        "net",
        "gml",
        "graphml",
        "g6",
    ],
)
def test_what_is_written_reads_back(suffix, tmp_path):
    small = [(n, p) for n in range(1, 9) for p in (0, 0.3, 0.6, 1)]
    for n, p in [*small, *((n, 0.5) for n in range(9, 66)), (63, 0.02), (130, 1)]:
        graph = Gnp(n, p, 0).make(114).graph
        write_file(graph, tmp_path / f"a.{suffix}", comment="made by a test")
        reading = read_file(tmp_path / f"a.{suffix}")
        assert np.array_equal(reading.graph.to_numpy(), graph.to_numpy()) and not reading.note
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("n", [28, 60])
def test_graph6_that_starts_with_brackets_is_not_json(n):
    length = -(-n * (n - 1) // 12)
    for second in "[]{}?~":
        code = chr(63 + n) + second + "{" * (length - 1) + "\n"
        theirs = nx.from_graph6_bytes(code.strip().encode())
        assert edges_of(read(code)) == {tuple(sorted(edge)) for edge in theirs.edges}


def test_other_libraries_read_what_is_written(tmp_path):
    graph = Gnp(70, 0.3, 0).make(0).graph
    readers = {
        "gml": nx.read_gml,
        "graphml": nx.read_graphml,
        "net": nx.read_pajek,
        "g6": nx.read_graph6,
        "edges": nx.read_edgelist,
        "mtx": lambda path: nx.from_scipy_sparse_array(scipy.io.mmread(path, spmatrix=False)),
    }
    for suffix, reader in readers.items():
        write_file(graph, tmp_path / f"a.{suffix}")
        theirs = {tuple(sorted(map(int, e))) for e in reader(tmp_path / f"a.{suffix}").edges()}
        assert theirs == set(map(tuple, graph.edges().tolist()))


def test_binary_dimacs_has_the_high_bit_first():
    assert edges_of(read(b"11\np edge 4 4\n" + bytes([0, 0x80, 0xC0, 0x20]))) == PAW


def test_a_large_sparse_graph_stays_sparse_and_its_numbers_do_not_overflow():
    reading = read("p edge 80000 2\ne 79999 80000\ne 1 80000\n")
    assert isinstance(reading.graph, SparseGraph)
    assert reading.graph.edges().tolist() == [[0, 79999], [79998, 79999]]


def test_damage_gives_a_graph_or_a_clear_refusal():
    rng, outcomes = np.random.default_rng(0), set()
    others = ["IheA@GUAo\n", ":Fa@x^\n", "11\np edge 4 4\n\0\x40\x40\x20", 'a,b,1\n"b",c,2\n']
    for name, text in [*SAMPLES.items(), *(("a", other) for other in others)]:
        for _ in range(150):
            data = bytearray(text.encode())
            for at in rng.integers(len(data), size=2):
                data[at : at + rng.integers(3)] = (
                    rng.choice(list(b'\n ",019-[]%*e\xff'), 1).astype("u1").tobytes()
                )
            try:
                outcomes.add(type(read(bytes(data[: rng.integers(1, 2 * len(data))]), name)))
            except SweepError as error:
                assert "line " in str(error) and "\n" not in str(error)
                outcomes.add(SweepError)
    assert len(outcomes) == 2
