"""A synthetic case that has every table, small enough to follow by eye."""

# ruff: noqa: E501

from tests.ingestion.folders import write

SETTINGS = 'volume_unit = "hm3"\nflow_unit = "m3/s"\nlevel_unit = "m"\nmarket_bus = "South"\n'
# Lake has turbines and a pump, Weir an output curve, and Pond a coefficient.
VALLEY = {
    "case_toml": SETTINGS,
    "plants_csv": """\
plant,downstream,delay_h,volume_min,volume_max,level_min,discharge_min,discharge_max,power_max_mw,c5,spill,spill_to,spill_delay_h,level_crest,start_cost,can_stop,bus
Lake,Weir,1,,30,505,,,,,controlled,Pond,3,515,,,North
Weir,Pond,,1,3,,5,60,20,,,,,,40,true,North
Pond,,,0,2,,0,80,8,0.1,,,,,,,South
""",
    "levels_csv": "plant,volume,level\nLake,10,500\nLake,20,510\nLake,40,520\nWeir,0,398\nWeir,4,402\n",
    "tailwater_csv": "plant,outflow,level\nLake,0,400\nLake,100,402\n",
    "turbines_csv": """\
turbine,plant,discharge_min,discharge_max,power_max_mw,efficiency,penstock,start_cost,initial_hours
G1,Lake,10,30,32,,Main,100,-3
G2,Lake,5,20,21,0.9,Main,,
""",
    "efficiencies_csv": """\
turbine,head,discharge,efficiency
G1,100,10,0.8
G1,100,30,0.913
G1,120,10,0.82
G1,120,20,0.9
G1,120,30,0.92
""",
    "curves_csv": "name,discharge,power_mw\nWeir,5,1\nWeir,60,20\n",
    "zones_csv": "plant,turbine,discharge_low,discharge_high\n,G1,14,16\nPond,,10,20\n",
    "pumps_csv": "pump,plant,discharge_min,discharge_max,efficiency,source,reversible\nP1,Lake,12,12,0.85,,\n",
    "canals_csv": "canal,plant,to,flow_min,flow_max,delay_h\nLadder,Weir,Pond,1,2,2\n",
    "changes_csv": "plant,field,hours,rise_max,fall_max\nLake,level,3,0.5,0.5\nWeir,outflow,4,30,\n",
    "water_values_csv": "plant,volume,water_value\nLake,0,900\nLake,20,700\n",
    "cuts_csv": "cut,constant,Weir\nwet,1000,50\ndry,3000,400\n",
    "reservoirs_csv": """\
plant,volume_initial,level_initial,volume_final,volume_final_min,final_penalty,water_value
Lake,,512,,20,5000,
Weir,2,,,,,
Pond,1,,1,,,
""",
    "inflows_csv": "period,Lake,Weir,Pond\n1,10,1,0\n2,11,1,0\n",
    "releases_csv": "plant,period,discharge\n"
    + "".join(
        f"{name},{-back},{flow}\n"
        for name, flow in (("Lake", 20), ("Weir", 21), ("Ladder", 1))
        for back in range(6)
    ),
    "limits_csv": "name,field,first,last,value,penalty\nG2,discharge_max,2,,0,\nLake,level_min,,,508,70\n",
    "thermal_csv": """\
unit,power_min_mw,power_max_mw,cost_linear,committable,cold_start_cost,fuel,bus
Gas,10,100,,true,,gas,South
Oil,0,50,90,,,,South
""",
    "cost_curves_csv": "unit,power_mw,cost\nGas,10,25\nGas,100,190\n",
    "start_costs_csv": "unit,after_h,cost\nGas,8,500\n",
    "fuels_csv": "period,gas\n1,30\n2,31\n",
    "renewables_csv": "source,must_take,bus\nWind,,North\nSun,true,East\n",
    "availability_csv": "period,Wind,Sun\n1,12,0\n2,14,3\n",
    "lines_csv": "line,from_bus,to_bus,limit_mw,reactance\nNS,North,South,60,0.1\nSE,South,East,20,\n",
    "load_csv": "period,reserve_mw,North,South\n1,5,10,70\n2,6,20,80\n",
    "market_csv": "period,price,sell_price,buy_max_mw\n1,50,45,10\n2,60,,\n",
}


def valley(folder, **changes):
    return write(folder, **VALLEY | changes)


def edited(table, old, new):
    file = "case_toml" if table == "case" else f"{table}_csv"
    assert old in VALLEY[file]
    return {file: VALLEY[file].replace(old, new, 1)}


def added(table, *rows):
    return {f"{table}_csv": VALLEY[f"{table}_csv"] + "".join(f"{row}\n" for row in rows)}
