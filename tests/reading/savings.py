"""Random graphs, and the ways in which networkx, pandas, numpy and scipy save them."""

import json
from collections.abc import Callable
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

NAMINGS = {
    "from 0": lambda v: v,
    "from 1": lambda v: v + 1,
    "scattered": lambda v: 100 + 37 * v % 101,
    "letters": lambda v: "abcdefghijklmnopqrstuvwxyz"[v % 26] * (1 + v // 26),
    "genes": lambda v: f"{('ALB', 'CDK', 'BRCA')[v % 3]}{v // 3 + 1}",
    "people": lambda v: f"{('Ann', 'Bo', 'Cy', 'Di')[v % 4]} {'KLMNOPQRSTU'[v // 4]}ee",
}
WEIGHTS = {
    "none": None,
    "counts": lambda rng: int(rng.integers(1, 6)),
    "fractions": lambda rng: round(float(rng.uniform(0.05, 0.95)), 3),
}


def random_graph(rng, n, p, naming, weights):
    graph = nx.gnp_random_graph(n, p, seed=int(rng.integers(2**31)))
    for edge in graph.edges if WEIGHTS[weights] else ():
        graph.edges[edge]["weight"] = WEIGHTS[weights](rng)
    return nx.relabel_nodes(graph, {v: NAMINGS[naming](v) for v in graph})


@dataclass
class Saving:
    """`keeps` is "all" of the named vertices, those with "edges", or only their "order"."""

    name: str
    save: Callable
    keeps: str
    takes_spaces: bool = True
    may_be_refused: bool = False
    fewest_edges: int = 1

    def reads_as(self, ours, graph):
        if self.keeps == "order":
            return np.array_equal(ours.to_numpy(), nx.to_numpy_array(graph, weight=None) > 0)
        if self.keeps == "edges":
            graph = graph.edge_subgraph(graph.edges)
        ours = nx.relabel_nodes(ours.to_networkx(), str)
        theirs = nx.relabel_nodes(graph, str)
        edges = [set(map(frozenset, each.edges)) for each in (ours, theirs)]
        return set(ours) == set(theirs) and edges[0] == edges[1]


def edges(graph, *names):
    frame = nx.to_pandas_edgelist(graph)
    return frame.rename(columns=dict(zip(frame.columns, names, strict=False)))


def frame(graph):
    return nx.to_pandas_adjacency(graph)


def array(graph):
    return nx.to_numpy_array(graph)


def upper(graph):
    return np.triu(np.ones((len(graph),) * 2, bool), 1)


def melted(graph):
    return frame(graph).rename_axis(index="Var1", columns="Var2").stack().reset_index(name="value")


def with_totals(graph):
    table = frame(graph).assign(Total=frame(graph).sum(axis=1))
    return pd.concat([table, table.sum().to_frame("Total").T])


def records(graph):
    return np.rec.fromrecords(list(graph.edges), names="source,target")


def crossed(graph):
    return pd.crosstab(edges(graph)["source"], edges(graph)["target"])


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def lines(rows):
    return lambda graph, path: path.write_text("".join(f"{row}\n" for row in rows(graph)))


def csv(table, **options):
    return lambda graph, path: table(graph).to_csv(path, **options)


def with_ids(graph):
    table = edges(graph, "gene_a", "gene_b")
    return table.set_axis([f"e{i}" for i in range(len(table))]).rename_axis("edge_id")


NO_INDEX, BARE = {"index": False}, {"index": False, "header": False}
SAVINGS = [
    Saving("nx.edgelist", nx.write_edgelist, "edges", takes_spaces=False),
    Saving("nx-bare.txt", lambda g, p: nx.write_edgelist(g, p, data=False), "edges", False),
    Saving("nx-weighted.txt", nx.write_weighted_edgelist, "edges", takes_spaces=False),
    Saving("nx-commas.csv", lambda g, p: nx.write_edgelist(g, p, delimiter=","), "edges"),
    Saving("nx-tabs.tsv", lambda g, p: nx.write_edgelist(g, p, delimiter="\t"), "edges"),
    Saving("nx.adjlist", nx.write_adjlist, "all", takes_spaces=False),
    Saving("nx-adjlist.txt", nx.write_adjlist, "all", takes_spaces=False),
    Saving("nx-adjlist.csv", lambda g, p: nx.write_adjlist(g, p, delimiter=","), "all"),
    Saving("nx-multiline.adjlist", nx.write_multiline_adjlist, "all", takes_spaces=False),
    Saving("nx.gml", nx.write_gml, "all"),
    Saving("nx.graphml", nx.write_graphml, "all"),
    Saving("nx.gexf", nx.write_gexf, "all"),
    Saving("nx.net", nx.write_pajek, "all"),
    Saving("nx.g6", nx.write_graph6, "order"),
    Saving("nx-g6.txt", lambda g, p: nx.write_graph6(g, p, header=False), "order"),
    Saving("node-link.json", as_json(lambda g: nx.node_link_data(g, edges="edges")), "all"),
    Saving("d3.json", as_json(lambda g: nx.node_link_data(g, edges="links")), "all"),
    Saving("adjacency.json", as_json(nx.adjacency_data), "all"),
    Saving("nx.cyjs", as_json(nx.cytoscape_data), "all"),
    Saving("lists.json", as_json(nx.to_dict_of_lists), "all"),
    Saving("dicts.json", as_json(nx.to_dict_of_dicts), "all"),
    Saving("pairs.json", as_json(lambda g: list(g.edges)), "edges"),
    Saving("triples.json", as_json(lambda g: list(g.edges(data=True))), "edges"),
    Saving("matrix.json", as_json(lambda g: array(g).tolist()), "order"),
    Saving("printed-pairs.txt", lines(lambda g: g.edges), "edges"),
    Saving("printed-list.txt", lines(lambda g: [list(g.edges)]), "edges"),
    Saving("printed-lists.txt", lines(lambda g: [nx.to_dict_of_lists(g)]), "all"),
    Saving("colons.txt", lines(lambda g: (f"{v}: {list(g[v])}" for v in g)), "all"),
    Saving("dashes.txt", lines(lambda g: (f"{u} -- {v}" for u, v in g.edges)), "edges"),
    Saving("pandas.csv", csv(edges), "edges"),
    Saving("pandas-no-index.tsv", csv(edges, sep="\t", **NO_INDEX), "edges"),
    Saving("pandas-german.csv", csv(edges, sep=";", decimal=",", **NO_INDEX), "edges"),
    Saving("pandas-spaces.txt", csv(edges, sep=" ", **NO_INDEX), "edges"),
    Saving("pandas-bare.csv", csv(edges, **BARE), "edges"),
    Saving(
        "pandas-index-alone.csv",
        csv(edges, header=False),
        "edges",
        may_be_refused=True,
        fewest_edges=3,
    ),
    Saving("pandas-unnamed.csv", csv(lambda g: edges(g, 0, 1, 2)), "edges"),
    Saving("pandas-own-names.csv", csv(lambda g: edges(g, "person", "friend", "n")), "edges"),
    Saving("pandas-reversed.csv", csv(lambda g: edges(g).iloc[:, ::-1], **NO_INDEX), "edges"),
    Saving("pandas-ids.csv", csv(with_ids), "edges"),
    Saving("pandas-turned.csv", csv(lambda g: edges(g).iloc[:, :2].T), "edges"),
    Saving("pandas.xlsx", lambda g, p: edges(g).to_excel(p), "edges"),
    Saving("columns.json", lambda g, p: edges(g).to_json(p), "edges"),
    Saving("records.json", lambda g, p: edges(g).to_json(p, orient="records"), "edges"),
    Saving("split.json", lambda g, p: edges(g).to_json(p, orient="split"), "edges"),
    Saving("frame.csv", csv(frame), "all"),
    Saving("frame-shuffled.csv", csv(lambda g: frame(g).sample(frac=1, random_state=0)), "all"),
    Saving("frame-cornerless.txt", csv(frame, sep=" ", index_label=False), "all"),
    Saving("frame-titled.csv", csv(frame, index_label="name"), "all"),
    Saving("frame-no-index.csv", csv(frame, **NO_INDEX), "order"),
    Saving("frame-no-header.tsv", csv(frame, sep="\t", header=False), "order"),
    Saving("frame-blanks.tsv", csv(lambda g: frame(g).replace(0, np.nan), sep="\t"), "all"),
    Saving("frame-na.csv", csv(lambda g: frame(g).replace(0, np.nan), na_rep="NA"), "all"),
    Saving("frame-truth.csv", csv(lambda g: frame(g) > 0), "all"),
    Saving("frame-upper.csv", csv(lambda g: frame(g).where(upper(g))), "all"),
    Saving("frame-lower.csv", csv(lambda g: frame(g).where(upper(g).T)), "all"),
    Saving("frame-totals.csv", csv(with_totals), "all"),
    Saving("frame.xlsx", lambda g, p: frame(g).to_excel(p, startrow=2, startcol=1), "all"),
    Saving("frame.json", lambda g, p: frame(g).to_json(p), "all"),
    Saving("crosstab.csv", csv(crossed), "edges"),
    Saving("melted.csv", csv(melted), "all"),
    Saving("stacked.csv", csv(lambda g: frame(g).stack()), "all"),
    Saving("unstacked.csv", csv(lambda g: frame(g).unstack().reset_index()), "all"),
    Saving("melted-index.csv", csv(lambda g: frame(g).melt(ignore_index=False)), "all"),
    Saving("frame-reset.csv", csv(lambda g: frame(g).reset_index()), "all"),
    Saving("records.npy", lambda g, p: np.save(p, records(g)), "edges"),
    Saving("melted-bare.csv", csv(melted, **BARE), "all"),
    Saving("savetxt.txt", lambda g, p: np.savetxt(p, array(g)), "order"),
    Saving("savetxt-upper.csv", lambda g, p: np.savetxt(p, np.triu(array(g)), "%g", ","), "order"),
    Saving(
        "savetxt-inf.txt", lambda g, p: np.savetxt(p, nx.to_numpy_array(g, nonedge=np.inf)), "order"
    ),
    Saving("array.npy", lambda g, p: np.save(p, array(g)), "order"),
    Saving("pairs.npy", lambda g, p: np.save(p, np.array(g.edges)), "edges"),
    Saving("array.npz", lambda g, p: np.savez_compressed(p, a=array(g), names=list(g)), "order"),
    Saving(
        "sparse.npz", lambda g, p: scipy.sparse.save_npz(p, nx.to_scipy_sparse_array(g)), "order"
    ),
    Saving("array.mat", lambda g, p: scipy.io.savemat(p, {"A": array(g), "n": len(g)}), "order"),
    Saving(
        "struct.mat",
        lambda g, p: scipy.io.savemat(
            p, {"Problem": {"A": nx.to_scipy_sparse_array(g), "id": 1}}, do_compression=True
        ),
        "order",
    ),
    Saving("sparse.mtx", lambda g, p: scipy.io.mmwrite(p, nx.to_scipy_sparse_array(g)), "order"),
    Saving("array.mtx", lambda g, p: scipy.io.mmwrite(p, array(g)), "order"),
]
