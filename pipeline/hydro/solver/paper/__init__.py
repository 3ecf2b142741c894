"""The binary genetic algorithm of Lee, Hwang, Mun and Park (1999)."""
