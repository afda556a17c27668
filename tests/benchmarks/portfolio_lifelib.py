"""The seconds that lifelib 0.17.2 takes to project one long-term-care policy, month by month.

It runs in an environment that has lifelib. The product is its Japanese nursing-care model, so the
ratio compares the tools, and not two methods for one contract.
"""

import time
from pathlib import Path

import lifelib
import modelx

POINTS = range(1, 4)

if __name__ == "__main__":
    folder = Path(lifelib.__file__).parent / "libraries/jplib/products/nursing_care"
    model = modelx.read_model(folder / "LTC_JP_S")
    began = time.process_time()
    for point in POINTS:
        model.Projection[point].result_cf()
    print((time.process_time() - began) / len(POINTS))
