"""The cheapest flows under linear costs, and first plans made from them."""
