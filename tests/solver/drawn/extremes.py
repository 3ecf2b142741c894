"""The figures that users write for "none" and for "never"."""

# Raising any of these leaves the drawn schedule valid.
LIMITS = {
    "plants": ("volume_max", "discharge_max", "power_max_mw", "spill_max", "outflow_max"),
    "turbines": ("power_max_mw", "head_max"),
    "pumps": ("discharge_max",),
    "canals": ("flow_max",),
    "changes": ("rise_max", "fall_max"),
    "thermal": ("power_max_mw", "ramp_up_mw", "ramp_down_mw"),
    "lines": ("limit_mw", "reverse_limit_mw"),
    "batteries": ("power_max_mw", "charge_max_mw", "energy_max_mwh"),
}
PRICES = {
    "limits": ("penalty",),
    "changes": ("penalty",),
    "reservoirs": ("final_penalty",),
    "thermal": ("cost_linear", "start_cost"),
}


def exaggerate(d):
    def raise_some(row, columns, chance):
        for column in columns:
            if row.get(column) and d.maybe(chance):
                row[column] = max(row[column], 10.0 ** d.pick(6, 7, 9, 9, 12))

    spilling = {row["plant"] for row in d.schedule["hydro"] if row["spill"] > 0}
    for table, columns in LIMITS.items():
        for row in d.tables[table]:
            overflows = row.get("spill") == "overflow" and row["plant"] in spilling
            raise_some(row, columns[1:] if overflows else columns, 0.2)
    for table, columns in PRICES.items():
        for row in d.tables[table]:
            raise_some(row, columns, 0.15)
    raise_some(d.settings, ("unserved_cost", "reserve_short_cost"), 0.6)

    # A market of last resort: purchases without limit, at a price that is never to be paid.
    dear = d.maybe(0.5)
    for row in d.tables["market"]:
        raise_some(row, ("buy_max_mw", "sell_max_mw"), 0.3)
        if dear and d.plain:
            row["sell_max_mw"] = max(0, -d.schedule["system"][row["period"] - 1]["market_mw"])
        elif dear and row["sell_price"] is None:
            row["sell_price"] = row["price"]
        raise_some(row, ("price",), 0.7 * dear)
