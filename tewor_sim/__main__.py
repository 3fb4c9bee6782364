from tewor_sim.cli import program

program()
