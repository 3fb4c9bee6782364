from tewor_sim.report.lowest import worst_of as worst_of
