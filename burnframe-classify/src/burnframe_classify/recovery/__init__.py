"""How burned ground has grown back."""
