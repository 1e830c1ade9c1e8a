import os
import subprocess
import sys

SCRIPT = """
import sys
import agv_scheduler as agv
from agv_scheduler.sim.simulation import Simulation
from agv_scheduler.sim.warmup import compile_kernels
from support.rounds import mixed

def compiled():
    modules = [m for name, m in sys.modules.items() if name.startswith("agv_scheduler.")]
    kernels = [k for module in modules for k in vars(module).values() if hasattr(k, "py_func")]
    return {(kernel.__name__, len(kernel.signatures)) for kernel in kernels if kernel.signatures}

compile_kernels()
before = compiled()
assert {"_anneal", "_adapt_and_anneal", "_descend"} <= dict(before).keys()
for method in agv.Method:
    for seed, objective in enumerate(agv.Objective):
        case = mixed(seed, tasks=4, vehicles=1 + seed, batteries=seed % 2)
        agv.simulate(*case, options=agv.Options(method=method, objective=objective, effort=0.1))
site, tasks = mixed(0, tasks=4, vehicles=3, batteries=1)
simulation = Simulation(site, (), agv.Options())
simulation.supervisor.submit_all(tasks)
for second in range(20):
    simulation.run(until=second)
    simulation.supervisor.view.vehicles()
assert compiled() == before, compiled() - before
"""


def test_no_method_or_view_needs_a_kernel_that_the_warm_up_leaves_out():
    # A process of its own, since other tests have loaded kernels into this one.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
