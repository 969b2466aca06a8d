"""From a LAS file to a plot of its filled sonic: python fill_well.py WELL.las PLOT.png"""

import sys

import matplotlib.pyplot as plt

import wellsonic

well, picture = sys.argv[1:]
logs = wellsonic.load().predict(well)

figure, track = plt.subplots(figsize=(4, 9), layout="constrained")
track.fill_betweenx(logs.index, logs["DTC_P10"], logs["DTC_P90"], alpha=0.3, label="P10 to P90 of the prediction")
track.plot(logs["DTC_FILL"], logs.index, linewidth=0.6, label="DTC_FILL")
track.set(xlabel="DTC, us/ft", ylabel=f"depth, {logs.attrs['units'].get(logs.index.name, 'as in the file')}")
track.invert_xaxis()
track.invert_yaxis()
track.legend()
figure.savefig(picture)
