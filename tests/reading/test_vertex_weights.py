import json

import networkx as nx
import numpy as np
import pytest

import sweep

BIG = 2**62 + 1
DIMACS = "p edge 3 2\ne 1 2\ne 2 3\n"


@pytest.fixture
def read(tmp_path):
    def weights(text, wanted=True, **options):
        (tmp_path / "g").write_bytes(text if isinstance(text, bytes) else text.encode())
        graph = sweep.read(tmp_path / "g", vertex_weights=wanted, **options)
        assert graph.number_of_edges() == 2
        return graph.vertex_weights.tolist()

    return weights


def path_with(name, weights):
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, dict(zip("abc", weights, strict=False)), name)
    return graph


WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
}


@pytest.mark.parametrize("weights", [[5, BIG, -3], [0.1, 2.5e-300, 1e22]])
@pytest.mark.parametrize("format", WRITERS)
def test_attributes_that_networkx_wrote_come_back_exactly(read, format, weights):
    assert read(WRITERS[format](path_with("weight", weights))) == weights
    assert read(WRITERS[format](path_with("price", weights)), "price") == weights
    with pytest.raises(sweep.SweepError, match=r"no vertex has the attribute 'weight'.*'price'"):
        read(WRITERS[format](path_with("price", weights)))
    with pytest.raises(sweep.SweepError, match="the vertex 'c' has no weight"):
        read(WRITERS[format](path_with("weight", weights[:2])))


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        (f"p edge 3 2\nn 3 7\nn 1 {BIG}\ne 1 2\nn 2 0\ne 2 3\n", [BIG, 0, 7]),
        (f"n 1 2\n{DIMACS}n 2 1.5\nn 3 1e2\nn 3 1e2\n", [2, 1.5, 100]),
        (b"29\np edge 3 2\nn 1 4\nn 2 5\nn 3 6\n\x00\x80\x40", [4, 5, 6]),
        (f"3 2 10\n4 2\n{BIG} 1 3\n6 2\n", [4, BIG, 6]),
        ("3 2 011\n4 2 9\n5 1 9 3 8\n6 2 8\n", [4, 5, 6]),
        ("3 2 110\n9 4 2\n9 5 1 3\n9 6 2\n", [4, 5, 6]),
        (
            "graph { node [weight=4]; a; { node [weight=5]; b } a -- b -- c; c [weight=6] }",
            [4, 5, 6],
        ),
        (
            "nodedef>name,Weight DOUBLE\na,4\nb,5\nc,6.5\nedgedef>node1,node2\na,b\nb,c\n",
            [4, 5, 6.5],
        ),
        (
            '<graphml><key id="k" for="node" attr.name="weight"><default>4</default></key><graph>'
            '<node id="a"/><node id="b"><data key="k">5</data></node><node id="c"/>'
            '<edge source="a" target="b"/><edge source="b" target="c"/></graph></graphml>',
            [4, 5, 4],
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*ignored edge weights")
def test_formats(read, text, weights):
    assert read(text) == weights


def test_a_dimacs_vertex_with_no_line_weighs_one(read):
    with pytest.warns(sweep.SweepWarning, match="gave the weight 1 to 2 vertices"):
        assert read(DIMACS + "n 2 9\n") == [1, 9, 1]


def test_one_of_several_metis_weights_is_chosen_by_number(read):
    text = "3 2 10 2\n4 7 2\n5 8 1 3\n6 9 2\n"
    assert read(text, "2") == [7, 8, 9]
    with pytest.raises(sweep.SweepError, match="each vertex has 2 weights"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DIMACS, "no line such as 'n 1 25'"),
        ("1 2\n2 3\n", "has no vertex weights"),
        ("\n".join(nx.generate_pajek(nx.path_graph("abc"))), "has no vertex weights"),
        (DIMACS + "n 1\n", "line 4.*expected 'n VERTEX WEIGHT'"),
        (DIMACS + "n 4 1\n", "line 4"),
        (DIMACS + "n 1 2\nn 1 3\n", "line 5.*another weight"),
        (DIMACS + "n 1 heavy\n", "vertex 1 has the weight 'heavy'"),
        (DIMACS + "n 1 nan\n", "vertex 1 has the weight 'nan'"),
        (DIMACS + "n 1 1e999\n", "finite"),
        (DIMACS + f"n 1 {2**63}\n", "must fit 64 bits"),
        (DIMACS + f"n 1 {BIG}\nn 2 0.5\n", "no float holds exactly"),
        (DIMACS + "n 1 1e308\nn 2 1e308\n", "too much for a float"),
    ],
)
def test_bad_weights_are_refused(read, text, message):
    with pytest.raises(sweep.SweepError, match=message):
        read(text)


def test_a_name_is_refused_where_weights_have_none(read):
    for text in (DIMACS + "n 1 2\n", "3 2 10\n4 2\n5 1 3\n6 2\n"):
        with pytest.raises(sweep.SweepError, match="'price'"):
            read(text, "price")


def test_weights_follow_their_vertices(tmp_path):
    nx.write_gml(path_with("weight", [4, 5, 6]), tmp_path / "g.gml")
    graph = sweep.read(tmp_path / "g.gml", vertex_weights=True)
    assert dict(graph.subgraph([0, 2]).to_networkx().nodes(data="weight")) == {"a": 4, "c": 6}
    assert graph.vertex_weights.dtype == np.int64
    with pytest.warns(sweep.SweepWarning, match="ignored vertex weights"):
        assert sweep.read(tmp_path / "g.gml").vertex_weights is None
