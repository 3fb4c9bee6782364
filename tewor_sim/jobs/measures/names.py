"""The names of measures in a sentence. Only English shows the keys themselves."""

from tewor_sim.language import Text, joined, phrase
from tewor_sim.wording import as_typed

AS_IT_IS: str = phrase("as it is")
_NAMES = (
    *(phrase("storage"), phrase("basin"), phrase("disconnect"), phrase("separate")),
    *(phrase("flushing"), phrase("dredging"), phrase("duckweed"), AS_IT_IS),
)


def measure_name(label: str) -> Text:
    """Of a measure or a variant, such as "basin=2mm + flushing=20l/s"."""
    return joined(" + ", (as_typed(_NAMES, part) for part in label.split(" + ")))


def unit_name(unit: str) -> str:
    return "m³" if unit == "m3" else unit
