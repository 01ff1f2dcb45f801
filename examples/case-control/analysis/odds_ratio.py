"""Step 5: the Mantel-Haenszel odds ratio of smoking, with each matched set as a stratum."""

import csv
from collections import Counter, defaultdict


def disclosable(count: int) -> int:
    """Hides small counts and rounds the others, since this output may be released."""
    return 0 if count <= 7 else 5 * round(count / 5)


# Each set's patients, counted by whether they are a case and whether they smoked.
sets: defaultdict[str, Counter[tuple[bool, bool]]] = defaultdict(Counter)
with open("output/exposures.csv", newline="") as file:
    for row in csv.DictReader(file):
        sets[row["set_id"]][row["is_case"] == "T", row["smoked"] == "T"] += 1

supporting = sum(cells[True, True] * cells[False, False] / sum(cells.values()) for cells in sets.values())
opposing = sum(cells[True, False] * cells[False, True] / sum(cells.values()) for cells in sets.values())
totals: Counter[tuple[bool, bool]] = Counter()
for cells in sets.values():
    totals.update(cells)

results = {
    "cases": disclosable(totals[True, True] + totals[True, False]),
    "cases_who_smoked": disclosable(totals[True, True]),
    "controls": disclosable(totals[False, True] + totals[False, False]),
    "controls_who_smoked": disclosable(totals[False, True]),
    "odds_ratio": round(supporting / opposing, 2) if opposing else "",
}
with open("output/odds_ratio.csv", "w", newline="") as file:
    csv.writer(file).writerows([results.keys(), results.values()])
