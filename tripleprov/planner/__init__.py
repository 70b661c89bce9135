"""From algebra to plans: scopes, the five strategies, join order and the cost model."""
