"""The search for density-based clusters that DBCSC and HSC share."""
