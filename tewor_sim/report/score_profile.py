from tewor_sim.report.lowest import SCORE_COLOURS as SCORE_COLOURS
from tewor_sim.report.lowest import score_meanings as score_meanings
