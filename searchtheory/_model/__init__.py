"""The search problem: area, target, searchers, plans and their network."""
