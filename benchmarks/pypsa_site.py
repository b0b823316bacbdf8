"""PyPSA's side of `microgrid.py`: the same site, as a user of PyPSA would write it.

python benchmarks/pypsa_site.py PROFILE.csv

Powers are in kW and prices per kWh.
"""

import sys

import pandas as pd
import pypsa

profile = pd.read_csv(sys.argv[1], index_col="Time", parse_dates=True)
buy, sell = (profile[f"Grid.price_{side} ($/MWh)"] / 1000 for side in ("buy", "sell"))

network = pypsa.Network()
network.set_snapshots(profile.index)
network.add("Bus", "Site")
network.add("Load", "Demand", bus="Site", p_set=profile["Demand (kW)"])
network.add("Generator", "PV", bus="Site", p_nom=250, p_max_pu=profile["PV (kW)"] / 250)
network.add("Generator", "Diesel", bus="Site", p_nom=150, marginal_cost=0.38)
network.add("Generator", "Buy", bus="Site", p_nom=120, marginal_cost=buy)
network.add("Generator", "Sell", bus="Site", p_nom=60, p_min_pu=-1, p_max_pu=0, marginal_cost=sell)
network.add(
    "StorageUnit",
    "Battery",
    bus="Site",
    p_nom=100,
    max_hours=4,
    efficiency_store=0.96,
    efficiency_dispatch=0.94,
    marginal_cost=0.02,
    cyclic_state_of_charge=True,
)
# The direct interface is PyPSA's fastest: it writes no LP file.
_, condition = network.optimize(solver_name="highs", io_api="direct", log_to_console=False)
if condition != "optimal":
    sys.exit(f"PyPSA ended {condition}.")
print(network.objective)
