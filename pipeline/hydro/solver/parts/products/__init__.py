"""Reserve products. Each machine offers its room, and one part owns what is held, owed and sold.

room.py        what a provider offers, in the same terms for every kind
offers.py      the room of turbines, plants, pumps, units, sources and batteries
provision.py   what each provider holds within its room
balance.py     obligations, sales and their blocks, and the money
shortage.py    what a diagnosis says of an obligation that cannot be met
"""
