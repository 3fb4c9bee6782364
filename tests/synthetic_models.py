"""One synthetic water as a SOBEK 2 case and as a D-HYDRO model, with results that are worked out.

Two branches of 400 m run east, 4 m wide with a bed at -1 m. They carry 0.3 m³/s through a culvert
and over a weir of 2 m wide at 0 m, to a level of -0.5 m. Friction is negligible.
"""

import netCDF4
import numpy as np

from tewor_sim.io.exchange.his import write_his
from tewor_sim.io.exchange.series import TimeSeries

FLOW = 0.3
# Free flow over the weir, and the losses of a full box of 1 by 0.8 m without friction.
AT_WEIR = (FLOW / (2 * 2 / 3 * np.sqrt(2 * 9.81 / 3))) ** (2 / 3)
AT_CULVERT = AT_WEIR + (0.7 + (1 - 0.8 / (4 * (1 + AT_WEIR))) ** 2) * (FLOW / 0.8) ** 2 / 19.62
POINTS = {"a": AT_CULVERT, "p1": AT_CULVERT, "b": AT_WEIR, "p2": AT_WEIR, "c": -0.5}
HOURS = np.arange(7)

SOBEK = {
    "NETWORK.TP": """TP_1.0
NODE id 'a' nm 'synthetic' px 1000 py 2000 node
NODE id 'b' nm '' px 1400 py 2000 node
NODE id 'c' nm '' px 1800 py 2000 node
BRCH id 'upper' nm '' bn 'a' en 'b' al 400 brch
BRCH id 'lower' nm '' bn 'b' en 'c' al 400 brch
""",
    "NETWORK.CR": """CRSN id 'x1' nm '' ci 'upper' lc 50 crsn
CRSN id 'x2' nm '' ci 'lower' lc 50 crsn
""",
    "NETWORK.ST": """STRU id 'box' nm '' ci 'upper' lc 300 stru
STRU id 'weir' nm '' ci 'lower' lc 300 stru
""",
    "NETWORK.CN": "FLBO id 'c' ci 'c' flbo\nFLBR id 'drain' nm '' ci 'upper' lc 20 flbr\n",
    "NETWORK.ME": "MEAS id 'gauge' nm '' ci 'lower' lc 250 meas\n",
    "NETWORK.GR": """GRID id 'upper' ci 'upper' gr gr 'GridPoint Table' PDIN 0 0 '' pdin TBLE
0 0 '' 'a' '1' < 200 0 '1' 'p1' '2' < 400 0 '2' 'b' '' < tble grid
GRID id 'lower' ci 'lower' gr gr 'GridPoint Table' PDIN 0 0 '' pdin TBLE
0 0 '' 'b' '3' < 200 0 '3' 'p2' '4' < 400 0 '4' 'c' '' < tble grid
""",
    "PROFILE.DAT": "CRSN id 'x1' di 'ditch' rl -1 rs 1 crsn\nCRSN id 'x2' di 'ditch' rl -1 crsn\n",
    "PROFILE.DEF": """CRDS id 'ditch' nm '' ty 0 wm 4 lt lw TBLE 0 4 4 < 2 4 4 < tble crds
CRDS id 'box' nm '' ty 0 wm 1 lt lw TBLE 0 1 1 < 0.8 1 1 < 0.8001 .0001 .0001 < tble crds
CRDS id 'round' nm '' ty 4 bl 0 rd .25 gl 0.1 gu 1 crds
CRDS id 'vee' nm '' ty 10 st 0 lt sw 0 0 lt yz TBLE 0 2 < 2 0 < 3 0 < 5 2 < tble crds
""",
    "STRUCT.DAT": "STRU id 'box' dd 'box' stru\nSTRU id 'weir' dd 'weir' stru\n",
    "STRUCT.DEF": """STDS id 'box' ty 10 tc 1 ll -1 rl -1 dl 2 si 'box' li 0.7 lo 1 tv 0 rt 0 stds
STDS id 'weir' nm '' ty 6 cl 0 cw 2 ce 1 sc 1 rt 1 stds
""",
    "FRICTION.DAT": "GLFR st 0 BDFR id '0' ci '0' mf 0 mt cp 0 150 0 mr cp 0 150 0 bdfr glfr\n",
    "BOUNDARY.DAT": "FLBO id 'c' ty 0 h_ wd 0 -0.5 0 flbo\n",
    "LATERAL.DAT": f"FLBR id 'drain' sc 0 lt 0 dc lt 0 {FLOW} 0 flbr\n",
    "INITIAL.DAT": "GLIN fi 0 FLIN id '-1' ci '-1' q_ lq 0 0 ty 1 lv ll 0 0.1 flin glin\n",
    "SETTINGS.DAT": """[Simulation]
BeginYear=2020
BeginMonth=7
BeginDay=1
EndYear=2020
EndMonth=7
EndDay=1
EndHour=6
[Timesteps]
SobekMinutes=10
""",
}

DHYDRO = {
    "synthetic.mdu": """# A synthetic model
[geometry]
NetFile = synthetic_net.nc   # with a comment
CrossDefFile = crsdef.ini
CrossLocFile = crsloc.ini
StructureFile = structures.ini
FrictFile = Rough\\main.ini
WaterLevIni = 0.1
[time]
RefDate = 20200630
Tunit = H
TStart = 24
TStop = 30
[external forcing]
ExtForceFileNew = forcing.ext
[output]
ObsFile = gauges.ini
""",
    "crsdef.ini": """[Definition]
id = ditch
type = zw
numLevels = 2
levels = 0 2
flowWidths = 4 4
frictionId = Smooth
[Definition]
id = box
type = rectangle
width = 1
height = 0.8
""",
    "crsloc.ini": "".join(
        f"[CrossSection]\nid = {id}\nbranchId = {line}\nchainage = 50\nshift = -1\n"
        "definitionId = ditch\n"
        for id, line in (("x1", "upper"), ("x2", "lower"))
    ),
    "structures.ini": """[Structure]
id = box
branchId = upper
chainage = 300
type = culvert
leftLevel = -1
rightLevel = -1
csDefId = box
length = 2
inletLossCoeff = 0.7
outletLossCoeff = 1
bedFrictionType = Chezy
bedFriction = 150
[Structure]
id = weir
branchId = lower
chainage = 300
type = weir
allowedFlowDir = positive
crestLevel = 0
crestWidth = 2
""",
    "rough/main.ini": "[Global]\nfrictionId = Smooth\nfrictionType = Chezy\nfrictionValue = 150\n",
    "gauges.ini": "[ObservationPoint]\nname = gauge\nbranchId = lower\nchainage = 250\n",
    "forcing.ext": f"""[Boundary]
quantity = waterlevelbnd
nodeId = c
forcingFile = forcing.bc
[Lateral]
id = drain
branchId = upper
chainage = 20
discharge = {FLOW}
""",
    "forcing.bc": "[Forcing]\nname = c\nfunction = constant\nquantity = waterlevelbnd\n-0.5\n",
}


def _write(folder, files, changes, more):
    """`changes` has a text and its replacement by file, and `more` has text to add."""
    files = dict(files)
    for name, (old, new) in (changes or {}).items():
        assert old in files[name]
        files[name] = files[name].replace(old, new)
    for name, text in (more or {}).items():
        files[name] = files.get(name, "") + text + "\n"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.replace("\n", "\r\n").encode("cp1252"))


def sobek_case(folder, changes=None, more=None, results=False, points=POINTS):
    """A project with the one case `1`."""
    project = folder / "synthetic.lit"
    _write(project / "1", SOBEK, changes, more)
    (project / "CASELIST.CMT").write_text("1 'summer'\n")
    times = np.datetime64("2020-07-01", "s") + HOURS * np.timedelta64(3600, "s")
    for name, parameter, values in results * (
        ("CALCPNT", "Waterlevel", points),
        ("STRUC", "Disch.struct.", {"box": FLOW, "weir": FLOW}),
        ("QLAT", "Lateral disch.", {"drain": FLOW}),
    ):
        series = [TimeSeries(id, parameter, "", times, np.full(7, v)) for id, v in values.items()]
        if name == "STRUC":
            series.append(TimeSeries("weir", "Crest level", "", times, -0.25 + HOURS / 100))
        write_his(project / "1" / f"{name}.HIS", series)
    return project


def _add(file, name, values, **attributes):
    values = np.asarray(values)
    if values.dtype.kind == "U":
        values = np.array([list(text.ljust(12)) for text in values], "S1")
    dimensions = [file.createDimension(f"{name}_{k}", n).name for k, n in enumerate(values.shape)]
    variable = file.createVariable(name, values.dtype.str[1:].replace("i8", "i4"), dimensions)
    variable.setncatts(attributes)
    variable[...] = values


def _grid(path):
    file = netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC")
    names = {"node_id": "nodes", "branch_id": "branches", "edge_length": "lengths"}
    _add(file, "net", 0, edge_geometry="shape", edge_node_connectivity="ends", **names)
    _add(file, "shape", 0, node_count="counts", node_coordinates="x y")
    _add(file, "mesh1d", 0, coordinate_space="net", node_coordinates="on at", node_id="points")
    _add(file, "ends", [[1, 2], [2, 3]], start_index=1)
    for name, values in {
        "nodes": list("abc"),
        "branches": ["upper", "lower"],
        "lengths": [400.0, 400.0],
        "counts": [2, 2],
        "x": [1000.0, 1400, 1400, 1800],
        "y": [2000.0] * 4,
        "points": list(POINTS),
        "on": [0, 0, 0, 1, 1],
        "at": [0.0, 200, 400, 200, 400],
    }.items():
        _add(file, name, values)
    return file


def dhydro_model(folder, changes=None, more=None, results=False):
    """The `.mdu`, which lies in the folder `flow`."""
    folder = folder / "flow"
    _write(folder, DHYDRO, changes, more)
    _grid(folder / "synthetic_net.nc").close()
    if results:
        (output := folder / "DFM_OUTPUT_synthetic").mkdir()
        clock = {"units": "hours since 2020-07-01 00:00:00 +00:00"}
        with _grid(output / "synthetic_map.nc") as file:
            _add(file, "time", HOURS, **clock)
            _add(file, "mesh1d_s1", [list(POINTS.values())] * 7)
        with netCDF4.Dataset(output / "synthetic_his.nc", "w") as file:
            _add(file, "time", HOURS, **clock)
            for kind, id, name in (
                ("weirgen", "weir", "discharge"),
                ("culvert", "box", "discharge"),
                ("lateral", "drain", "realized_discharge_average"),
            ):
                _add(file, f"{kind}_id", [id])
                _add(file, f"{kind}_{name}", np.full((7, 1), FLOW))
    return folder / "synthetic.mdu"
