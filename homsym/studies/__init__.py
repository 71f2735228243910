"""Work made of many runs: parameter sweeps and the paper's figures."""
