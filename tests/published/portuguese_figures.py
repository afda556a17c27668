"""Figures printed in the five-state study of Portugal's continuing care network (RNCCI, 2015)."""

STATES = ["Autonomous", "Light", "Moderate", "Severe", "Dead"]
LIVING = "+".join(STATES[:-1])
DEAD_ROW = [0, 0, 0, 0, 1]

# Formula 13 and Table 1, without the row of the dead.
POOLED_ROWS = [
    [0.7250, 0.1308, 0.0353, 0.0092, 0.0997],
    [0.1345, 0.6380, 0.0744, 0.0368, 0.1163],
    [0.0352, 0.1472, 0.4076, 0.1441, 0.2659],
    [0.0060, 0.0376, 0.0748, 0.5015, 0.3800],
]
BAND_ROWS = {
    60: [
        [0.8347, 0.1105, 0.0144, 0.0066, 0.0338],
        [0.1849, 0.6866, 0.0461, 0.0297, 0.0528],
        [0.0672, 0.2048, 0.4585, 0.1750, 0.0945],
        [0.0121, 0.0644, 0.1004, 0.6786, 0.1445],
    ],
    72: [
        [0.8163, 0.1188, 0.0171, 0.0057, 0.0420],
        [0.1657, 0.6768, 0.0626, 0.0330, 0.0620],
        [0.0353, 0.1841, 0.5012, 0.1516, 0.1278],
        [0.0091, 0.0543, 0.1001, 0.6365, 0.2000],
    ],
    78: [
        [0.7660, 0.1380, 0.0270, 0.0084, 0.0606],
        [0.1382, 0.6647, 0.0787, 0.0395, 0.0789],
        [0.0329, 0.1563, 0.4572, 0.1748, 0.1788],
        [0.0052, 0.0374, 0.0890, 0.5860, 0.2824],
    ],
    82: [
        [0.6841, 0.1569, 0.0489, 0.0102, 0.0999],
        [0.1143, 0.6426, 0.0887, 0.0397, 0.1147],
        [0.0297, 0.1313, 0.4026, 0.1406, 0.2957],
        [0.0034, 0.0264, 0.0670, 0.4539, 0.4493],
    ],
    87: [
        [0.5415, 0.1263, 0.0648, 0.0148, 0.2526],
        [0.0753, 0.5254, 0.0933, 0.0417, 0.2643],
        [0.0122, 0.0657, 0.2308, 0.0845, 0.6069],
        [0.0009, 0.0085, 0.0223, 0.1806, 0.7877],
    ],
}
POOLED = [["From", *STATES]] + [
    [state, *row] for state, row in zip(STATES, [*POOLED_ROWS, DEAD_ROW], strict=True)
]
BANDS = [["Age", "From", *STATES]] + [
    [age, state, *row]
    for age, rows in BAND_ROWS.items()
    for state, row in zip(STATES, [*rows, DEAD_ROW], strict=True)
]
BAND_WEIGHTS = [
    ["Age", "Weight"],
    [60, 0.1969],
    [72, 0.19558],
    [78, 0.17481],
    [82, 0.22991],
    [87, 0.2028],
]

# Table 2, at age 65.
MIX = [
    ["State", "Weight"],
    ["Autonomous", 0.1343],
    ["Light", 0.5522],
    ["Moderate", 0.0871],
    ["Severe", 0.2264],
]

TABLE_4 = [
    ["From", "To", "Law", "a", "b", "c"],
    ["Autonomous", "Light", "makeham10", 0.00040, 0.060, -5.46],
    ["Autonomous", "Moderate", "makeham10", 0.00043, 0.054, -5.46],
    ["Autonomous", "Severe", "makeham10", 0.00044, 0.052, -5.46],
    ["Autonomous", "Dead", "makeham10", 0.00050, 0.038, -4.12],
    ["Light", "Autonomous", "makeham10", 0.00040, 0.060, -5.46],
    ["Light", "Moderate", "makeham10", 0.00042, 0.056, -5.46],
    ["Light", "Severe", "makeham10", 0.00043, 0.054, -5.46],
    ["Light", "Dead", "makeham10", 0.00050, 0.037, -4.12],
    ["Moderate", "Autonomous", "makeham10", 0.00043, 0.054, -5.46],
    ["Moderate", "Light", "makeham10", 0.00039, 0.061, -5.46],
    ["Moderate", "Severe", "makeham10", 0.00040, 0.061, -5.46],
    ["Moderate", "Dead", "makeham10", 0.00046, 0.047, -4.12],
    ["Severe", "Autonomous", "makeham10", 0.00044, 0.052, -5.46],
    ["Severe", "Light", "makeham10", 0.00043, 0.054, -5.46],
    ["Severe", "Moderate", "makeham10", 0.00042, 0.056, -5.46],
    ["Severe", "Dead", "makeham10", 0.00042, 0.054, -4.12],
]

# 500, 1,500 and 3,000 euros a month.
COSTS = [
    ["State", "Amount", "Frequency"],
    ["Light", 6000, "continuous"],
    ["Moderate", 18000, "continuous"],
    ["Severe", 36000, "continuous"],
]

# Table 7: by age at which care is funded from, the cost, the life expectancy, and the monthly
# saving that starts at each of SAVING_AGES.
SAVING_AGES = [30, 35, 40, 45, 50, 55, 60]
TABLE_7 = {
    65: (155657.00, 15.21, [209.10, 265.99, 347.35, 471.51, 681.09, 1103.24, 2365.31]),
    70: (113249.00, 11.14, [121.86, 152.13, 193.52, 252.72, 343.05, 495.53, 802.67]),
    75: (74731.00, 7.80, [65.31, 80.41, 100.39, 127.70, 166.77, 226.37, 326.99]),
    80: (50369.10, 5.27, [36.14, 44.02, 54.20, 67.66, 86.07, 112.40, 152.58]),
}
