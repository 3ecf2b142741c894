"""Whatever needs a head or a lift has the tables for one, and one that can be positive."""

from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.levels import Levels, along
from hydro.ingestion.checks.system import System


class _Surfaces:
    """The water above and below each plant. A level is None where a cell at fault hides it."""

    def __init__(self, system: System) -> None:
        self.plants, self.levels = system["plants"].named(), Levels(system)
        self.tailwater = system["tailwater"].grouped("outflow")
        for plant, rows in self.tailwater.items():
            if len({row["outflow"] for row in rows}) < len(rows):
                self.tailwater[plant] = []

    def level(self, plant: str, limit: str) -> float | None:
        return self.levels.level(plant, self.plants[plant][limit])

    def tail(self, plant: str, outflow: float) -> float | None:
        rows = self.tailwater.get(plant)
        return along(rows, "outflow", "level", outflow) if rows else None

    def lacks(self, name: str) -> str | None:
        """What the plant lacks for a head."""
        if name not in self.levels.tables:
            return "rows in levels"
        if name not in self.tailwater and self.plants[name]["backwater"] is False:
            return "rows in tailwater, and no backwater"
        return None

    def best_head(self, turbine: Row) -> float | None:
        """With the reservoir full, the tailwater at its lowest, and the least flow."""
        name, flow = turbine["plant"], turbine["discharge_min"]
        plant, rows = self.plants[name], self.tailwater.get(name, [])
        tails = []
        if name in self.tailwater:
            higher = [row["level"] for row in rows if row["outflow"] > flow]
            tails.append(min([along(rows, "outflow", "level", flow), *higher]) if rows else None)
        if plant["backwater"] and plant["downstream"] in self.plants:
            tails.append(self.level(plant["downstream"], "volume_min"))
        top, known = self.level(name, "volume_max"), [tail for tail in tails if tail is not None]
        if top is None or not known:
            return None
        return float(
            top - max(known) - ((plant["head_loss"] or 0) + turbine["head_loss"]) * flow**2
        )


def check_turbine_heads(system: System) -> None:
    surfaces, turbines, plants = _Surfaces(system), system["turbines"], system["plants"]
    for row in plants:
        below = row["downstream"]
        if row["backwater"] and not below:
            plants.fault(row, "backwater", "needs a plant downstream")
        elif row["backwater"] and below in surfaces.plants and below not in surfaces.levels.tables:
            plants.fault(
                row, "backwater", f"needs rows in levels for {below}, the plant downstream"
            )
        if row["plant"] not in surfaces.tailwater:
            plants.idle(row, "spill_raises_tailwater", "the plant has no rows in tailwater")
    _warn_of_idle_tailwater(system)

    charted = system["curves"].named()
    for name, row in turbines.named().items():
        if row["plant"] not in surfaces.plants or not turbines.is_sound(row):
            continue
        if name in charted and row["head_min"] is None and row["head_max"] is None:
            if row["penstock"] is None:
                turbines.idle(row, "head_loss", "the turbine's output is read from curves")
        elif lack := surfaces.lacks(row["plant"]):
            turbines.fault(row, "plant", f"has no {lack}, so turbine {name} has no head")
        elif (head := surfaces.best_head(row)) is not None:
            best = f"{head:.6g} {system.settings.get('level_unit') or ''}".strip()
            if head <= 0:
                complaint = f"never has a positive head: it is {best} at best"
                turbines.fault(
                    row, "turbine", f"{complaint}. Check levels, tailwater and head_loss"
                )
            elif head < (row["head_min"] or 0):
                turbines.warn(
                    row, "head_min", f"is above the best head, {best}, so {name} cannot run"
                )


def _warn_of_idle_tailwater(system: System) -> None:
    served = {row["plant"] for table in ("turbines", "pumps") for row in system[table]}
    tailwater = system["tailwater"]
    for name, row in tailwater.named().items():
        if name not in served and name in system["plants"].named():
            tailwater.warn(row, "plant", "has no turbines or pumps, so its tailwater has no effect")


def check_pump_lifts(system: System) -> None:
    surfaces, pumps = _Surfaces(system), system["pumps"]
    for row in pumps:
        name = row["plant"]
        if not row["efficiency"] or name not in surfaces.plants:
            continue
        source = row["source"] or surfaces.plants[name]["downstream"]
        if source and source not in surfaces.plants:
            continue
        needs = [("levels", plant) for plant in (name, source) if plant]
        known = {"levels": surfaces.levels.tables, "tailwater": surfaces.tailwater}
        for table, plant in needs if source else [*needs, ("tailwater", name)]:
            if plant not in known[table]:
                pumps.fault(row, "efficiency", f"needs a lift, and {plant} has no rows in {table}")
        top = surfaces.level(name, "volume_max")
        bottom = surfaces.level(source, "volume_min") if source else surfaces.tail(name, 0)
        if top is not None and bottom is not None and top <= bottom and source != name:
            pumps.fault(row, "pump", f"never has a positive lift: {top - bottom:.6g} at most")
