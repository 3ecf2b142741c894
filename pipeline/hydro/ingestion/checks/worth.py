"""What stored water is worth, which each reservoir learns from one source at most."""

from collections import defaultdict
from itertools import pairwise

from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.files.grid import ROW
from hydro.prose import listing

# Where spill has a cost, some water is worth a little less than nothing. Cuts whose negative
# coefficients outweigh the positive ones so many times over have the other sign convention.
OUTWEIGHING = 10


def worth_tables(system: System) -> dict[str, str]:
    """The table that values each plant's water, if one does."""
    return {row["plant"]: table for table in ("water_values", "cuts") for row in system[table]}


def check_water_values(system: System) -> None:
    values, sources = system["water_values"], worth_tables(system)
    if system.staged_cuts and (replaced := [r for r in values if sources[r["plant"]] == "cuts"]):
        system.findings.note(f"{values.sheet.origin}: the cuts take the place of these values")
        values.rows[:] = [row for row in values if row not in replaced]
    for row in values:
        values.require(row, "volume", *["level"] * ("levels" in system))
    values = values.having([row for row in values if row["volume"] is not None])
    values.check_unique("plant", "volume")
    for plant, rows in values.grouped("volume").items():
        for low, high in pairwise(rows):
            if high["water_value"] > low["water_value"] and high["volume"] > low["volume"]:
                values.fault(
                    high,
                    "water_value",
                    f"is above the {low['water_value']:.15g} of {values.row_name(low)}, "
                    f"where plant {plant} holds less. A value may not rise with volume",
                )
        if rows and sources[plant] == "cuts":
            values.fault(rows[0], "plant", "has a column in cuts too; keep one source of worth")


def check_cuts(system: System) -> None:
    cuts = system["cuts"]
    if not cuts or not all(map(cuts.is_sound, cuts)):
        return
    files = list(cuts.by_file())
    if len(files) > 1:
        cuts.check_unique("plant", "cut")
    plants = {row["plant"] for row in cuts}
    for file in files:
        origin = cuts.sheet.part_of(file.rows[0][ROW])[0].origin
        if lacking := sorted(plants - {row["plant"] for row in file}):
            system.findings.fault(f"{origin}: no column for {listing(lacking)}, as other cuts have")
        # Where a flood is likely, or power may cost less than nothing, ours have such values.
        if not system.catalog.valuation:
            _check_signs(file)
    if not system.catalog.valuation:
        _doubt_constants(cuts)


def _check_signs(cuts: Checked) -> None:
    """Many long-term models write the slope of the future cost, which is minus the water value."""
    mapping = cuts.sheet.part_of(cuts.rows[0][ROW])[0].mapping
    lowest = min(cuts, key=lambda row: row["coefficient"])
    negative = -sum(min(row["coefficient"], 0) for row in cuts)
    positive = sum(max(row["coefficient"], 0) for row in cuts)
    if negative > OUTWEIGHING * positive:
        if mapping.scale.get("coefficient") != 1:
            cuts.fault(
                lowest,
                "coefficient",
                "is a water value below 0, as the cuts have on the whole. If they are slopes of "
                f"the future cost, {mapping.advice('scale.coefficient = -1')}; "
                "if stored water does cost money, set it to 1",
            )
        return
    valued = {row["plant"] for row in cuts if row["coefficient"] > 0}
    worthless = {row["plant"]: row for row in cuts if row["coefficient"] < 0}
    for plant in sorted(worthless.keys() - valued) if "coefficient" not in mapping.scale else ():
        complaint = f"is a water value below 0, and no cut gives {plant} one above. Check its sign"
        cuts.warn(worthless[plant], "coefficient", complaint)


def _doubt_constants(cuts: Checked) -> None:
    """Among cuts of a future income, the flattest has the largest constant, and hides the rest."""
    by_name: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in cuts:
        by_name[row["cut"]][row["plant"]] = row
    top = max(cuts, key=lambda row: row["constant"])
    flattest = {plant: row["coefficient"] for plant, row in by_name[top["cut"]].items()}
    excesses = [row["coefficient"] - flattest.get(row["plant"], 0) for row in cuts]
    if min(excesses) >= 0 and max(excesses) > 0:
        cuts.warn(
            top,
            "constant",
            f"makes cut {top['cut']} the largest at any volume, so the others have no effect. "
            f"If they bound a future income, {cuts.sheet.mapping.advice('scale.constant = -1')}",
        )
