from tewor_sim.jobs.assess.time_plots import storm_curves as storm_curves
