"""Draws the times as an SVG dot plot on a logarithmic axis."""

import math
from pathlib import Path

from benchmarks.federation.report import Results, has_time

# Okabe and Ito's palette, which readers with any colour vision can tell apart. Tuned peers are rings.
_COLOURS = {
    "mediator": "#d55e00",
    "floor": "#222222",
    "oxigraph": "#0072b2",
    "arq": "#cc79a7",
    "fedx": "#e69f00",
    "comunica": "#009e73",
}
_WIDTH, _LEFT, _RIGHT, _TOP, _ROW = 860, 150, 820, 76, 26


def draw(results: Results, delay: int, path: Path) -> None:
    cases = {case: runs for case, runs in results.items() if case.delay == delay}
    times = [run.milliseconds for runs in cases.values() for run in runs.values() if has_time(run)]
    low, high = min(times) / 1.2, max(times) * 1.1
    bottom = _TOP + _ROW * len(cases)

    def x(milliseconds: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * math.log(milliseconds / low) / math.log(high / low), 1)

    title = f"Median time of a query, with {delay} ms added to each request (left is faster)"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {bottom + 54}" role="img"'
        ' font-family="system-ui, sans-serif" font-size="13" fill="#222">',
        f'<title>{title}</title><rect width="100%" height="100%" fill="#fff"/>',
        f'<text x="16" y="26" font-size="16" font-weight="600">{title}</text>',
        f'<text x="16" y="{bottom + 42}" fill="#666">An arrow marks a run that was cut off.</text>',
    ]
    left = 22
    for name in dict.fromkeys(name for runs in cases.values() for name in runs):
        parts += [_mark(name, left, 52), f'<text x="{left + 11}" y="56">{name}</text>']
        left += 40 + 7 * len(name)
    for row, case in enumerate(cases):
        top = _TOP + _ROW * row
        if row // 2 % 2 == 0:
            parts.append(f'<rect x="8" y="{top}" width="{_WIDTH - 16}" height="{_ROW}" fill="#f3f3f3"/>')
        parts.append(f'<text x="16" y="{top + 17}">{case.title}</text>')
    for tick in (step * 10**power for power in range(6) for step in (1, 2, 5)):
        if low <= tick <= high:
            parts.append(f'<path d="M{x(tick)} {_TOP}V{bottom}" stroke="#d4d4d4"/>')
            parts.append(f'<text x="{x(tick)}" y="{bottom + 18}" text-anchor="middle">{tick:,} ms</text>')
    for row, runs in enumerate(cases.values()):
        y = _TOP + _ROW * row + _ROW // 2
        stacked = 0
        for name, run in reversed(list(runs.items())):
            if run.fault is None:
                parts.append(_mark(name, x(run.milliseconds), y))
            elif has_time(run):
                parts.append(f'<path d="M{x(run.milliseconds) + stacked} {y - 6}l9 6-9 6z" {_paint(name)}/>')
                stacked += 9
    path.write_text("\n".join([*parts, "</svg>\n"]))


def _paint(name: str) -> str:
    engine, _, tuned = name.partition("-")
    return f'fill="none" stroke="{_COLOURS[engine]}" stroke-width="2"' if tuned else f'fill="{_COLOURS[engine]}"'


def _mark(name: str, x: float, y: float) -> str:
    if name == "floor":
        return f'<rect x="{x - 1:.1f}" y="{y - 9}" width="2" height="18" {_paint(name)}/>'
    return f'<circle cx="{x}" cy="{y}" r="{6.5 if name == "mediator" else 5}" {_paint(name)}/>'
