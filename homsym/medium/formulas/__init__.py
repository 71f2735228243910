"""Users' formulas, from text to numbers, derivatives and SymPy. No text is ever evaluated."""
