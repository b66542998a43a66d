"""The parts of a report, and the one file that they are written to."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""
    text_columns: int = 1  # the rest hold numbers

    def cut(self, most_rows: int) -> "Table":
        if len(self.rows) <= most_rows:
            return self
        note = f"{self.note} The first {most_rows:,} of {len(self.rows):,} rows.".strip()
        return replace(self, rows=self.rows[:most_rows], note=note)
