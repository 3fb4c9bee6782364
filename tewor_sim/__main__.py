from tewor_sim.cli import main

main()
