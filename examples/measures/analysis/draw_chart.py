"""Draws the monthly rate of blood pressure checks in each age band, as SVG."""

import csv
import math
from datetime import date
from html import escape
from pathlib import Path

MEASURE = Path("output/measures/measure_checks_by_age.csv")
CHART = Path("output/checks_by_age.svg")

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 50, 620, 60, 350
COLOURS = ["#0072b2", "#d55e00", "#009e73"]
GRID_STEPS = 5

Rates = dict[str, dict[date, float]]


def read_rates() -> Rates:
    """Checks for each 1,000 patients, by age band and month. Suppressed counts are left out."""
    rates: Rates = {}
    with MEASURE.open(newline="") as file:
        for row in csv.DictReader(file):
            if row["value"]:
                month = date.fromisoformat(row["date"])
                rates.setdefault(row["age_band"], {})[month] = 1000 * float(row["value"])
    return rates


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def draw(rates: Rates) -> list[str]:
    months = sorted({month for band in rates.values() for month in band})
    highest = max((rate for band in rates.values() for rate in band.values()), default=0)
    step = max(1, math.ceil(highest / GRID_STEPS / 5) * 5)

    def x(month: date) -> float:
        return LEFT + (RIGHT - LEFT) * months.index(month) / max(1, len(months) - 1)

    def y(rate: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * rate / (step * GRID_STEPS)

    shapes = [text(LEFT, 30, "Adults with a blood pressure check, per 1,000, by age", 'font-size="16"')]
    for rate in range(0, step * GRID_STEPS + 1, step):
        shapes.append(f'<path d="M{LEFT} {y(rate):.1f}H{RIGHT}" stroke="#ddd"/>')
        shapes.append(text(LEFT - 8, y(rate) + 4, str(rate), 'text-anchor="end"'))
    for month in months:
        shapes.append(text(x(month), BOTTOM + 20, f"{month:%b %y}", 'text-anchor="middle"'))
    for position, (name, band) in enumerate(rates.items()):
        colour = COLOURS[position % len(COLOURS)]
        points = " ".join(f"{x(month):.1f},{y(rate):.1f}" for month, rate in band.items())
        shapes.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>')
        shapes.append(text(RIGHT + 20, TOP + 4 + 20 * position, name, f'fill="{colour}" font-weight="bold"'))
    return shapes


def main() -> None:
    size = f'width="{WIDTH}" height="{HEIGHT}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
        f'<rect {size} fill="white"/>',
        *draw(read_rates()),
        "</svg>\n",
    ]
    CHART.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
