"""A small made-up file in each of the fields' formats."""

import io
import json

TNTP = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3\t\t
<NUMBER OF LINKS> 4
<ORIGINAL HEADER>~ \tFrom \tTo \tLength \tCapacity \t;
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\t;
\t1\t3\t900\t1\t6\t0.15\t;
\t3\t2\t900\t2\t7\t0.15\t;
\t2\t4\t900\t3\t8\t0.15\t;
\t3\t4\t900\t10\t9\t0.15;
"""
DIMACS = """c a fork
c
p sp 4 3
c its arcs
a 1 2 3
a 2 3 4
a 2 4 5
"""
EPANET = """[TITLE]
A fork; with [brackets]
[JUNCTIONS]
;ID Elev Demand
 A 1 2
 B 1 3 ; a house
 "C 1" 1 -4
 D 1
[RESERVOIRS]
 R 50
[PUMPS]
 P R A HEAD 1
[PIPES]
 1 B A 100 12 110 0 Open
 2 A "C 1" 50 8 120 CV
 3 B "C 1" 70 6 130 0 Closed
 4 B D 20 4 140
[DEMANDS]
 B 5
 B 1.5 pattern
[STATUS]
[COORDINATES]
 R 0 0
 A 1 2.5
[END]
"""
SWMM = """[OPTIONS]
FLOW_UNITS CMS
[JUNCTIONS]
;;Name Elevation
J1 9
J2 8
J3 7
[OUTFALLS]
Sea 0 FREE
[STORAGE]
Well 5
[CONDUITS]
C1 J1 J3 40 0.01 0 0
C2 j2 J3 30 0.01 0 0
C3 J3 Well 20 0.01 0 0
[PUMPS]
P1 Well Sea * ON 0 0
[XSECTIONS]
C1 CIRCULAR 1
[DWF]
J1 FLOW 0.5 "" ""
J1 TSS 90
[COORDINATES]
sea 3 4
"""
MATPOWER = """function mpc = fork
%FORK  mpc.branch = [ 9 9 ];
mpc.baseMVA = 10;
mpc.bus = [ %% loads in kW
\t1\t1\t100\t0\t12/sqrt(3)
\t2\t3\t0\t0\t12;
\t3\t1\t90\t0\t12; 4, 1, -5, 0, 12;
];
%{
mpc.bus = [];
%}
mpc.branch = [
\t1\t2\t0.5\t1.5\t0\t0\t0\t0\t0\t0\t1;
\t1\t3\t0.25\t2.5\t0\t0\t0 ... the rest
\t0\t0\t0\t1;
%\t2\t4\t9\t9\t0\t0\t0\t0\t0\t0\t1;
\t3\t4\t9\t9\t0\t0\t0\t0\t0\t0\t0;
\t1\t4\t1e-1\t3.5\t0\t0\t0\t0\t0\t0\t1];
"""
NEXUS = """#NEXUS
[a comment; [nested] with 'one quote]
BEGIN DATA; MATRIX 5'UTR ACGT; END;
Begin Trees;
  Translate 1 Ape, 2 'Bat''s; wing', [third] 3 Cat;
  tree * 'a = b' [&lnP=-3] = [&R] ((1[&r={1,2}]:1,2:2)1:1.5,3:3);
End;
begin figtree; set label="it's; fine"; end;
"""
GML = """Creator "someone"
# a comment
graph [
  directed 1
  node [ id 0 label "S" graphics [ x 1.5 y 2 ] ]
  node [ id 1 label "A &amp; B" Longitude 3 Latitude 4 ]
  node [ id 2 label "[C]" ]
  edge [ source 0 target 1 weight 3 u 5 graphics [ w 9 ] ]
  edge [
    source 1 target 2 weight 4.5E0 u 6
  ]
]
"""
NESTED = """{"name": "goal", "length": 9, "K": 2, "children": [
  {"name": "NA", "length": 1, "parent": "goal", "_children": [{"name": "x", "length": 2}]},
  {"name": "x", "length": 3, "children": null}]}
"""


def feature(coordinates, kind="LineString", **properties):
    shape = None if coordinates is None else {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": shape}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", **more, "features": features})


def parquet(columns, **options):
    import pyarrow as pa
    import pyarrow.parquet as pq

    pq.write_table(pa.table(columns), file := io.BytesIO(), **options)
    return file.getvalue()


TEXTS = {
    "net.tntp": TNTP,
    "fork.gr": DIMACS,
    "water.inp": EPANET,
    "sewer.inp": SWMM,
    "fork.m": MATPOWER,
    "tree.nex": NEXUS,
    "tree.gml": GML,
    "nested.json": NESTED,
    "wrapped.nwk": "[a [b]]((Al\npha:1,B:2):-1e-13,C:3.\n5);\n",
    "drawn.geojson": collection(
        feature([[0, 0], [3, 4]]),
        feature([[[3, 4], [3, 5]], [[3, 5], [3, 6]]], "MultiLineString"),
        feature([0, 0], "Point", name="1"),
    ),
    "named.geojson": collection(
        feature([[0, 0], [3, 4]], source="1", target="a", length=2),
        feature(None, source="a", target="b", length=3),
    ),
}
