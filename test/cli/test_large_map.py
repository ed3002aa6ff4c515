"""Case 44: memory is in proportion to the map."""

import numpy as np
from support.samples import write

from mrmp_ra_ros.benchmark.process import measure_mrmp


def test_one_robot_in_a_warehouse_of_800_racks_needs_little_memory(tmp_path):
    free = np.pad(
        np.tile(np.pad(np.zeros((2, 10), dtype=bool), 1, constant_values=True), (40, 20)),
        ((2, 2), (50, 50)),
        constant_values=True,
    )
    rows = "\n".join("".join(row) for row in np.where(free, ".", "T"))
    write(tmp_path, "racks.map", "type octile\nheight {}\nwidth {}\nmap\n{}\n".format(*free.shape, rows))
    robots = "robots: [{name: r0, start: [1, 1], goal: [338, 162]}]"
    scenario = write(
        tmp_path, "one.yaml", f"map: racks.map\nrobot: {{radius: 0.25, margin: 0, max_speed: 1}}\n{robots}\n"
    )
    usage = measure_mrmp(["plan", str(scenario), "--out", str(tmp_path / "plan.json")], cpu_limit=300)
    assert usage.status == 0 and usage.peak_megabytes < 300
