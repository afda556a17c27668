"""The models and policies of the other four sources, as a sheet would pass them."""

import csv

from ltcxl.bundled_files import bundled_folder

# Mucha, Faybíková and Krčová: 12,000 a year while ill, and a group of insured men.
CARE = [["State", "Amount"], ["I", 12000]]
GROUP = [["State", "Weight"], ["A", 300_000], ["I", 20_000]]

# Jurczyk, Grenda and Smolinski.
STAGES = [
    ["Type", "State", "Amount", "Timing"],
    ["annuity", "2", 15_000, "delayed"],
    ["annuity", "2'", 25_000, "delayed"],
    ["annuity", "2''", 50_000, "delayed"],
    ["lump sum", "2''", 100_000, None],
    ["lump sum", "3", 100_000, None],
    ["premium", "1", None, None],
]
BOOK = [
    ["Age", "Sex", "State", "Count", "Premium"],
    [25, "M", "random", 2500, 1541.74],
    [25, "F", "random", 2500, 1605.29],
]


def polish_model():
    """Their Figure 2, with T1 read as the probability of death."""
    with open(bundled_folder("data") / "poland_2016.csv", encoding="utf-8", newline="") as file:
        table = list(csv.DictReader(file))
    rows = [["Age", "Sex", "1>2", "1>3", "2>1", "2>2'", "2>3", "2'>1", "2'>2''", "2'>3", "2''>3"]]
    for sex, column in (("M", "Men"), ("F", "Women")):
        survivors = [float(row[column]) for row in table] + [0.0]
        for age in range(101):
            q = 1 - survivors[age + 1] / survivors[age]
            first, second, third = (min(times * q, 1) for times in (10, 50, 250))
            spared, spared_later = min((1 - first) / 0.7, 1), min((1 - second) / 0.5, 1)
            from_active = [min(1 - q, 0.1) / 10, q]
            from_first = [0.3 * spared, 0.2 * spared, first]
            from_second = [0.2 * spared_later, 0.1 * spared_later, second]
            rows.append([age, sex, *from_active, *from_first, *from_second, third])
    return rows


# Nica's lecture. In the first model an age is a decade.
DECADES = [
    ["Age", "Healthy>Sick", "Healthy>Dead", "Sick>Healthy", "Sick>Dead"],
    [4, 0.01953, 1 - 0.93705 - 0.01953, 0.23942, 1 - 0.70349 - 0.23942],
    [5, 0.06557, 1 - 0.83930 - 0.06557, 0.06057, 1 - 0.81211 - 0.06057],
]
PERMANENT = [
    ["From", "To", "Law", "a"],
    ["Healthy", "Sick", "constant", 0.0279],
    ["Healthy", "Dead", "constant", 0.0229],
    ["Sick", "Dead", "constant", 0.0229],
]
INCOME_COVER = [
    ["Type", "State", "Amount", "Frequency", "Term"],
    ["annuity", "Ill", 20_000, "continuous", 10],
    ["lump sum", "Dead", 50_000, "continuous", 10],
    ["premium", "Healthy", None, "continuous", 10],
]

# Lazoğlu and Büyükyazıcı's Tables 1 to 3, which are Biessy's estimates.
STAYS = [
    ["From", "To", "Probability", "Scale", "Shape", "Sex effect", "Age effect", "Frailty effect"],
    ["Level 4", "Level 3", 0.27, 0.0107, 1.43, -0.23, 0.044, 0.13],
    ["Level 4", "Level 2", 0.34, 0.0043, 1.43, -0.15, 0.046, 0.62],
    ["Level 4", "Level 1", 0.03, 0.0005, 1.65, -0.11, 0.070, 1.17],
    ["Level 4", "Dead", 0.36, 0.0413, 1.39, -0.90, 0.039, 3.09],
    ["Level 3", "Level 2", 0.43, 0.0375, 1.43, -0.12, 0.029, 0.57],
    ["Level 3", "Level 1", 0.05, 0.0136, 1.59, -0.22, 0.044, 0.22],
    ["Level 3", "Dead", 0.52, 0.0439, 1.23, -0.73, 0.037, 2.95],
    ["Level 2", "Level 1", 0.13, 0.1279, 1.49, 0.06, 0.008, 0.21],
    ["Level 2", "Dead", 0.87, 0.0515, 1.23, -0.82, 0.037, 3.38],
    ["Level 1", "Dead", 1.00, 0.0711, 1.14, -0.61, 0.036, 3.64],
    [],
    ["Setting", "Value"],
    ["frailty intercept", 0.93],
    ["frailty sex", -0.06],
    ["frailty age", -0.04],
]
LEVELS = {"Level 4": 400, "Level 3": 600, "Level 2": 1000, "Level 1": 1500}
# They do not print incidence, mortality or improvement, so these are made up.
DEPENDENCY = [
    ["From", "To", "Law", "a", "b", "c", "Factor"],
    *(
        ["Healthy", level, "makeham10", 0.0004, 0.06, -6.3, share]
        for level, share in zip(LEVELS, (0.45, 0.2, 0.25, 0.1), strict=True)
    ),
    ["Healthy", "Dead", "makeham10", 0.0005, 0.038, -4.3, 1],
    [],
    *STAYS,
    [],
    ["Age", "Improvement"],
    *([age, 0.01] for age in range(40, 121)),
]
DEPENDENCY_COVER = [
    ["Type", "State", "Amount", "Frequency", "Start age", "End age"],
    *(["annuity", level, amount, "monthly", 65, None] for level, amount in LEVELS.items()),
    ["premium", "Healthy", None, "monthly", None, 70],
]
MONTHLY_INTEREST = 1.002**12 - 1
