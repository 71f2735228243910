"""Laws: quantities that vary in time. `base.py` says what one is, and `tables.py` lists their kinds."""
