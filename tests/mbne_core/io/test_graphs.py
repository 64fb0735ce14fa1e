import json

import pytest

from mbne_core.data import summarize
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from tests.mbne_core.io.writers import features_of, read_data


def edges_of(graph):
    entries = graph.adjacency.tocoo()
    triples = zip(entries.row, entries.col, entries.data, strict=True)
    return {(graph.nodes[u], graph.nodes[v]): weight for u, v, weight in triples if u < v}


def test_loops_repeats_directions_and_parts_are_handled_and_reported():
    graph = read_data("source,target,weight\na,b,1\na,b,2\nb,a,1\nc,d,4\ne,e,1\nc,a,0\n")
    assert edges_of(graph) == {("a", "b"): 3, ("c", "d"): 4}
    assert (summarize(graph).n_rows, summarize(graph).n_edges) == (5, 2)
    said = " ".join(graph.warnings)
    for fact in ("1 self-loop", "1 zero-weight", "1 repeated", "both directions", "3 connected"):
        assert fact in said
    assert "1 isolated node" in said


def test_a_repeated_edge_without_weights_counts_once():
    assert edges_of(read_data("a b\na b\nb a\n", kind="graph")) == {("a", "b"): 1}


def test_nodes_of_an_edge_list_are_sorted_as_people_sort():
    assert read_data("n10 n2\nn2 NA\n007 n2\n", kind="graph").nodes == ["007", "NA", "n2", "n10"]


@pytest.mark.parametrize("edges", [[["b", "a"], ["c", "b", 2]], [[2, 3], [1, 2, 2]]])
def test_listed_nodes_keep_their_order(edges):
    graph = read_data(json.dumps({"nodes": ["z", "c", "b", "a"], "edges": edges}))
    assert graph.nodes == ["z", "c", "b", "a"]
    assert edges_of(graph) == {("c", "b"): 2, ("b", "a"): 1}


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("# note\na b 1\n\nb c -2\n", "line 4"),
        ("".join(f"{i} {i + 1} 1\n" for i in range(9000)) + "1 5 -2\n", "line 9001"),
        ('{"edges": [["a", "b"], ["b", "c", -2]]}', "edge 2"),
        ("*Vertices 3\n*Edges\n1 2\n2 3 -2\n", "line 4"),
        ("graph [\nedge [ source 1 target 2 value -2 ]\n]", "line 2"),
        ('<graphml>\n<edge source="a" target="b" weight="-2"/></graphml>', "line 2"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 -2\n", "row 1, column 2"),
    ],
    ids=range(7),
)
def test_a_negative_weight_is_refused_with_its_place(content, place):
    with pytest.raises(InvalidDataError, match=rf"\({place}\) has a negative weight"):
        read_data(content, kind="graph")


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("source,target,weight\na,b,1\nb,c,x\nc,a,2\n", '"x" in row 2'),
        ("source,target\na,b\nc,\n", "line 3 lacks a node"),
        ("source,target\na,a\n", "no edge"),
        ('{"edges": [["a"]]}', "Edge 1"),
        ("*Vertices 2\n*Edges\n1 3\n", "Line 3 names vertex 3"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "listed twice"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1,5\n", "Line 3"),
    ],
)
def test_a_broken_graph_is_refused_with_its_place(content, fault):
    with pytest.raises(InvalidDataError, match=fault):
        read_data(content)


def test_a_header_that_may_be_an_edge_gets_a_warning():
    content = "who,knows\nann,bob\nbob,cy\n"
    assert "header=true" in read_data(content, kind="graph").warnings[0]
    assert read_data(content, kind="graph", header=True).nodes == ["ann", "bob", "cy"]


def test_a_table_of_journeys_is_no_graph():
    assert summarize(read_data("from,to,price,km\nA,B,1.5,3\nB,C,2.5,7\n")).kind == "table"


def test_pajek_lists_and_matrices_are_read():
    lists, matrix = "*Edgeslist\n2 1 3\n", "*Matrix\n0 1 0\n1 0 1\n0 1 0\n"
    for links in (lists, matrix):
        assert edges_of(read_data("*Vertices 3\n" + links)) == {("1", "2"): 1, ("2", "3"): 1}


def test_graphml_weights_have_a_default_and_attributes_can_be_the_reference():
    content = """<graphml>
        <key id="w" for="edge" attr.name="weight"><default>3</default></key>
        <key id="c" for="node" attr.name="club" attr.type="unheard_of"/>
        <graph edgedefault="directed">
            <node id="b"><data key="c">y</data></node><node id="a"><data key="c">x</data></node>
            <node id="c"/><edge source="a" target="b"/>
            <edge source="c" target="b"><data key="w">5</data></edge>
        </graph></graphml>"""
    assert edges_of(read_data(content)) == {("b", "a"): 3, ("b", "c"): 5}
    assert features_of(content, reference_column="club").reference.tolist() == [1, 0, -1]


def test_a_kind_that_the_format_cannot_hold_is_refused():
    with pytest.raises(InvalidOptionsError, match="kind=table"):
        read_data('{"edges": [[1, 2]]}', kind="table")


@pytest.mark.parametrize(
    ("content", "names"),
    [("a pp b c\nb pd c\nd\n", "abcd"), ("a 1\tpp\tb\tc\nb\tpp\tc\nd\n", ["a 1", *"bcd"])],
)
def test_sif_has_a_type_between_the_nodes(content, names):
    graph = read_data(content)
    assert graph.nodes == list(names)
    assert set(edges_of(graph)) == {(names[0], "b"), (names[0], "c"), ("b", "c")}


def test_triples_with_any_type_are_edges():
    lines = [f"n{i} {['likes', 'cites'][i % 2]} n{(i + 1) % 12}" for i in range(12)]
    assert summarize(read_data("\n".join(lines))).n_edges == 12
    assert summarize(read_data("\n".join(lines).replace(" ", ","), kind="graph")).n_edges == 12


@pytest.mark.parametrize(
    "header",
    [
        "#node1\tnode2\tcoexpression\thomology\tcombined_score",
        "protein1\tprotein2\tneighborhood\tfusion\tcombined_score",
    ],
)
def test_string_weighs_its_edges_by_the_combined_score(header):
    graph = read_data(f"{header}\nA\tB\t0.1\t0\t0.9\nB\tC\t0.2\t0.5\t0.4\n")
    assert edges_of(graph) == {("A", "B"): 0.9, ("B", "C"): 0.4}


@pytest.mark.parametrize(
    ("header", "nodes"),
    [
        ("userId,movieId,rating", ["movieId:1", "movieId:2", "userId:1", "userId:2"]),
        ("% bip weighted", ["column:1", "column:2", "row:1", "row:2"]),
        ("user_id,friend_id,weight", ["1", "2"]),
    ],
)
def test_user_1_and_item_1_are_different_nodes(header, nodes):
    assert read_data(f"{header}\n1,1,5\n1,2,3\n2,2,4\n", kind="graph").nodes == nodes


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("user,item", "u{},p{}"),
        ("who,what,stars", "u{},p{},4"),
        ("from,to,price,km", "c{},c{},1.5,3"),
    ],
)
def test_a_table_that_might_be_edges_names_the_option(header, row):
    content = "\n".join([header, *(row.format(i % 9, i % 11) for i in range(60))])
    assert "kind=graph" in read_data(content).warnings[-1]


def test_a_series_of_items_is_no_edge_list():
    table = read_data("item1,item2,item3\n1,2,3\n2,2,5\n4,1,1\n")
    assert summarize(table).kind == "table" and not table.warnings


def test_a_two_mode_matrix_in_pajek_has_the_second_mode_as_its_columns():
    graph = read_data("*Vertices 5 2\n*Matrix\n0 1 1\n1 0\n2\n")
    assert edges_of(graph) == {("1", "4"): 1, ("1", "5"): 1, ("2", "3"): 1, ("2", "5"): 2}
    assert graph.attributes[0].cells() == list("11222")


def test_a_graphml_node_gets_the_default_of_a_key():
    content = """<graphml><key id="c" for="node" attr.name="club"><default>x</default></key>
        <graph><node id="a"><data key="c">y</data></node><node id="b"/>
        <edge source="a" target="b"/></graph></graphml>"""
    assert read_data(content).attributes[0].cells() == ["y", "x"]


@pytest.mark.parametrize("kind", [None, "graph"])
def test_an_edge_list_may_have_a_grouped_header_units_and_a_total(kind):
    content = "Ends,,Size\nsource,target,weight\n,,-\na,b,1\nb,c,2\nTotal,,3\n"
    assert edges_of(read_data(content, kind=kind)) == {("a", "b"): 1, ("b", "c"): 2}


def test_numbers_that_meet_themselves_by_chance_are_two_sets_of_nodes():
    rows = "".join(f"{i % 9},{i % 11}\n" for i in range(60))
    assert len(read_data("pupil,quiz\n" + rows, kind="graph").nodes) == 20
    assert "two sets of nodes" in read_data(rows, kind="graph").warnings[0]
