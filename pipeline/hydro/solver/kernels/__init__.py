"""How loops are compiled and cached, and the records that they work on."""
