"""What the studies' pages share: their tables, and the account of how the cases ran."""

from collections import Counter
from collections.abc import Iterable, Sequence

from running import level_band, load

from wgof_nb import __version__


def _is_number(text: str) -> bool:
    return not text.strip("0123456789.,-%*† ")


def table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table. Floats get two decimals, and columns of numbers are aligned right."""
    cells = [[f"{c:.2f}" if isinstance(c, float) else str(c) for c in r] for r in (header, *rows)]
    rule = [
        "--:" if all(map(_is_number, column[1:])) else ":--" for column in zip(*cells, strict=True)
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in (cells[0], rule, *cells[1:]))


def with_winner(rates: Iterable[float | None], digits: int = 2) -> list[str]:
    """The rates of rival tests, with the highest in bold."""
    texts = ["" if rate is None else f"{rate:.{digits}f}" for rate in rates]
    return [f"**{text}**" if text == max(texts) else text for text in texts]


def flagged(rate: float, band: Sequence[float]) -> str:
    """A measured level, with a dagger if it is outside its band."""
    return f"{'' if band[0] <= rate <= band[1] else '† '}{rate:.3f}"


def band_rows(levels: Iterable[float], samples: int, shared: int | None = None) -> list[list[str]]:
    """Two rows, with the ends of the range in which an exact test falls 99 times in 100."""
    ends = zip(*(level_band(level, samples, shared, 0.99) for level in levels), strict=True)
    return [
        [f"*an exact test, {word}*", *(f"{end:.3f}" for end in row)]
        for word, row in zip(("from", "to"), ends, strict=True)
    ]


def how_it_ran(*studies: str) -> str:
    """The version that ran the cases, their time, and every warning that they raised."""
    cases = [case for study in studies for case in load(study).values()]
    current = [case for case in cases if case.get("version") == __version__]
    text = f"`make studies` ran these cases with version {__version__}"
    if len(current) < len(cases):
        text = (
            f"Of the {len(cases)} stored runs, {len(cases) - len(current)} are from code that came "
            f"before version {__version__}. Their warnings are not counted here, and "
            "`make studies` repeats them."
        )
    else:
        text += f", in {sum(case['cpu_seconds'] for case in cases) / 60:.0f} minutes of CPU time."
    if raised := sum((Counter(case["warnings"]) for case in current), Counter()):
        rows = [[kind, f"{count:,}"] for kind, count in raised.most_common()]
        return f"{text} They raised these warnings.\n\n{table(['warning', 'times'], rows)}"
    return text + " They raised no warning." * (current == cases)
