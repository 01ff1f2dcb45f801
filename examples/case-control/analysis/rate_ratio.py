"""Step 9: the rate ratio for diabetes, by conditional logistic regression. R's clogit gives the same."""

import csv
import math
from collections import defaultdict

# Each numbered group of columns becomes a member of a set: whether they are its case, and had diabetes.
sets: defaultdict[str, list[tuple[bool, bool]]] = defaultdict(list)
with open("output/diabetes.csv", newline="") as file:
    for row in csv.DictReader(file):
        for n in [name.split("_")[-1] for name in row if name.startswith("set_id_") and row[name]]:
            sets[row[f"set_id_{n}"]].append((row[f"case_{n}"] == "1", row[f"diabetes_{n}"] == "T"))

# Only a set whose members differ in their exposure says anything about it.
informative = [members for members in sets.values() if len({exposed for _, exposed in members}) == 2]
exposed_cases = sum((True, True) in members for members in informative)
exposed_shares = [sum(exposed for _, exposed in members) / len(members) for members in informative]

results: dict[str, object] = {"rate_ratio": "", "lower_95": "", "upper_95": ""}
# With fewer sets on either side, an estimate would be unsafe to release.
if 7 < exposed_cases < len(informative) - 7:
    log_ratio = information = 0.0
    for _ in range(50):
        ratio = math.exp(log_ratio)
        chances = [ratio * share / (ratio * share + 1 - share) for share in exposed_shares]
        information = sum(chance * (1 - chance) for chance in chances)
        log_ratio += max(-1, min(1, (exposed_cases - sum(chances)) / information))
    margin = 1.96 / math.sqrt(information)
    results = {name: round(math.exp(log_ratio + side * margin), 2) for name, side in zip(results, (0, -1, 1))}

with open("output/rate_ratio.csv", "w", newline="") as file:
    csv.writer(file).writerows([results.keys(), results.values()])
