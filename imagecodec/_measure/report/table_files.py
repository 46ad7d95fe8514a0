"""A table of the report as CSV for a spreadsheet, and as LaTeX for a paper."""

import re

from imagecodec._measure.report.csv_out import csv_bytes
from imagecodec._measure.report.tables import Cell, Table

_LATEX_FOR = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    # After the line break that ends a row, LaTeX would read these two as its options.
    **{letter: f"{{{letter}}}" for letter in "[*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "×": r"$\times$",
    "÷": r"$\div$",
}


def table_files(table: Table) -> dict[str, bytes]:
    """By the file's ending."""
    return {"csv": to_csv(table), "tex": to_latex(table).encode()}


def to_csv(table: Table) -> bytes:
    """Figures are bare numbers. Their units go in the headings, and footnotes in a last column."""
    units = [
        next((row[index].unit for row in table.rows if row[index].unit), "")
        for index in range(len(table.columns))
    ]
    headings = [
        name if unit in name else f"{name} ({unit})"
        for name, unit in zip(table.columns, units, strict=True)
    ]
    lines: list[list[object]] = [[*headings, "Notes"]]
    for row in table.rows:
        cells = zip(table.columns, row, strict=True)
        notes = ". ".join(f"{name}: {cell.caveat}" for name, cell in cells if cell.caveat)
        lines.append([*(cell.text if cell.value is None else cell.value for cell in row), notes])
    return csv_bytes(line if table.caveats() else line[:-1] for line in lines)


def to_latex(table: Table) -> str:
    """A `table` float with the rules of the package booktabs."""
    caveats = table.caveats()

    def cell_text(cell: Cell) -> str:
        text = _escaped(cell.text)
        if cell.value is not None:
            text = re.sub(r"^[+-]", r"$\g<0>$", text)  # Outside a formula, a minus is a hyphen.
        return text + (rf"\textsuperscript{{{table.mark(cell)}}}" if cell.caveat else "")

    rows = [" & ".join(map(cell_text, row)) + r" \\" for row in table.rows]
    if table.headline:
        rows.insert(table.headline, r"\midrule")
    alignment = ("l" * table.labels).ljust(len(table.columns), "r")
    notes = [rf"\par{{\footnotesize [{n}] {_escaped(text)}}}" for n, text in enumerate(caveats, 1)]
    lines = [
        r"% This needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_escaped(table.title)}. {_escaped(table.caption)}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        " & ".join(map(_escaped, table.columns)) + r" \\",
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
        *notes,
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return text.translate(str.maketrans(_LATEX_FOR))
