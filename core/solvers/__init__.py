"""The solution methods. `search` is the way in."""
