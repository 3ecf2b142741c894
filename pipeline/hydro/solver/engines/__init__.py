"""Clarabel and HiGHS: a program's scaling, the engines' statuses, and the bound that they prove."""
