"""Field plots and reference maps: reading them, sampling at them and comparing with them."""
