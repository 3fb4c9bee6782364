"""Small files of other models, made from their formats' descriptions."""

import struct

from tewor_sim import Scenario, check
from tewor_sim.io.exchange.reading import open_series_file

POND = {"name": "pond", "length": 100, "width": 20, "depth": 1}
DAY = {"duration": "1 d", "start": "2024-05-21 00:00:00"}
T0 = "T0: 2024.05.21 00:00:00  (scu=      60s)"

BC = """[General]
fileVersion = 1.01
[Forcing]
name = street
function = timeseries
timeInterpolation = linear
quantity = time
unit = hours since 2024-05-21 00:00:00
quantity = lateral_discharge
unit = m³/s
1 0
2 0.5
4 0
"""

# 10 cfs for an hour, between ramps of a minute: 36,600 ft³, with 30 mg/l BOD and 4 mg/l NH4.
SEWER = """[OPTIONS]
FLOW_UNITS CFS
FLOW_ROUTING DYNWAVE
START_DATE 05/21/2024
END_DATE 05/21/2024
END_TIME 06:00:00
REPORT_STEP 00:00:30
ROUTING_STEP 5
[JUNCTIONS]
J 10 10
[OUTFALLS]
spill 9 FREE
[CONDUITS]
pipe J spill 100 0.013 0 0
[XSECTIONS]
pipe CIRCULAR 3 0 0 0
[POLLUTANTS]
BOD MG/L 0 0 0 0
NH4 UG/L 0 0 0 0
[INFLOWS]
J FLOW storm
J BOD "" CONCEN 1 1 30
J NH4 "" CONCEN 1 1 4000
[TIMESERIES]
storm 1:05 0 1:06 10 2:06 10 2:07 0 6:00 0
[REPORT]
NODES ALL
LINKS ALL
"""


def his(path, rows, parameters=("Discharge (m³/s)",), locations=("weir",), title=T0):
    """Each row is a time and its values, location by location."""
    parts = [b" " * 120, title.encode().ljust(40)]
    parts.append(struct.pack("<2i", len(parameters), len(locations)))
    parts += [name.encode("latin-1").ljust(20) for name in parameters]
    parts += [struct.pack("<i20s", 7, name.encode("latin-1").ljust(20)) for name in locations]
    parts += [struct.pack(f"<i{len(row) - 1}f", *row) for row in rows]
    return saved(path, b"".join(parts))


def pi(events, zone="", kind="instantaneous", unit="m3/s", step='unit="nonequidistant"'):
    """Each event is a time of day or a date and time, a value, and perhaps a flag."""
    lines = []
    for when, value, *flag in events:
        day, _, clock = when.rpartition(" ")
        lines.append(
            f'<event date="{day or "2024-05-21"}" time="{clock}:00" value="{value}" '
            f'flag="{flag[0] if flag else 0}"/>\n'
        )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}
<series><header><type>{kind}</type><locationId>weir</locationId><parameterId>Q</parameterId>
<timeStep {step}/><missVal>-999.0</missVal><units>{unit}</units></header>
{"".join(lines)}</series></TimeSeries>"""


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def spilling(path, time=DAY, quality=None, **options):
    overflow = {"name": "street", "reach": "pond", "at": 0, "flow": {"file": path, **options}}
    overflow |= {"quality": quality} if quality else {}
    return Scenario(time=time, reach=[POND], overflow=[overflow])


def volume(scenario):
    return next(iter(check(scenario)["overflows"]["street"]["volume"].values()))


def read_series_file(path):
    file = open_series_file(path)
    return file.load(range(len(file.names)))
