"""How the cost of moving levels grows with a mesh's segments and loops."""

from functools import partial

from synthetic_networks import mesh
from timing import best_seconds, report

from tewor_sim import Scenario, run

if __name__ == "__main__":
    meshes = [Scenario(**mesh(2, 5, segments=500)), Scenario(**mesh(10, 10, segments=5000))]
    seconds = best_seconds(*(partial(run, scenario) for scenario in meshes), repeats=5)
    summaries = [run(scenario).summary() for scenario in meshes]
    for loops, taken, summary in zip((10, 100), seconds, summaries, strict=True):
        size = f"{summary['segments']} segments and {loops} loops"
        print(f"{size}: {summary['steps']} steps in {1000 * taken:.0f} ms")
    small, large = seconds
    report("the large mesh over the small", large / small, at_most=15)
    report("the same, for each step", large / small * summaries[0]["steps"] / summaries[1]["steps"])
